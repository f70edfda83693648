import type { SourceStatus } from '@suretick/logical-clock';

/** A source's details can be anything, and JSON has no place for bigints, cycles or an error's message. */
function toJsonValue(value: unknown, parents: readonly unknown[]): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (parents.includes(value)) return null;
  const convert = (inner: unknown): unknown => toJsonValue(inner, [...parents, value]);
  if (Array.isArray(value) || value instanceof Uint8Array) return [...value].map(convert);
  if (!(value instanceof Error) && 'toJSON' in value) return value;
  const entries = Object.entries(
    value instanceof Error ? { ...value, name: value.name, message: value.message } : value,
  );
  return Object.fromEntries(entries.map(([key, inner]) => [key, convert(inner)]));
}

/** The same status, which `JSON.stringify` can now write whole. */
export function withToJson(status: SourceStatus): SourceStatus {
  return Object.defineProperty({ ...status }, 'toJSON', { value: () => toJsonValue(status, []) });
}
