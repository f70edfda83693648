import type { Instant } from '@suretick/ticks';
import { formatReferenceId } from '../packet/reference-id.js';
import { timestampToInstant } from '../packet/timestamp.js';
import { readItem } from './items.js';
import { decodeMode6, Mode6Error, type Mode6Packet, Opcode } from './mode6.js';
import { peerStatusOf, readPeerStatuses, readVariables } from './mode6-data.js';
import { decodeMode7, Mode7Error, type Mode7Packet } from './mode7.js';
import { REQUESTS, requestNameOf } from './requests.js';
import type { ControlFailure } from './result.js';
import { hexOf, latin1Of, printable } from './text.js';

/** A value that JSON can hold. */
export type Plain = string | number | boolean | null | readonly Plain[] | PlainRecord;
/** An object that JSON can hold. */
export interface PlainRecord {
  /** A field, by its name. */
  readonly [name: string]: Plain;
}

/** A control packet in readable form. */
export interface ControlExplanation {
  /** Tells an explanation from a failure. */
  readonly ok: true;
  /** Ready for `JSON.stringify`. It has numeric `version` and `mode`, and `fault` if the body is damaged. */
  readonly fields: PlainRecord;
  /** The same, a field to a line, and safe for a terminal. */
  readonly text: string;
}

/** Explains any packet of mode 6 or 7. `pivot` picks the era, as in `timestampToInstant`. */
export function explainControlPacket(
  bytes: Uint8Array,
  pivot?: Instant,
): ControlExplanation | ControlFailure {
  const decoded = ((bytes?.[0] ?? 0) & 7) === 7 ? decodeMode7(bytes) : decodeMode6(bytes);
  if (!decoded.ok) return decoded;
  const { packet } = decoded;
  const described = 'opcode' in packet ? describeMode6(packet) : describeMode7(packet);
  const fields = toPlain({ ...described, fault: packet.fault ?? undefined }, pivot);
  return { ok: true, fields, text: formatPlain(fields).join('\n') };
}

/** The name of a number in a table such as `Opcode`, or else the number. */
function nameIn(table: Readonly<Record<string, number>>, value: number): string | number {
  return Object.keys(table).find((name) => table[name] === value) ?? value;
}

function describeMode7(packet: Mode7Packet): object {
  const { version, isResponse, hasMore, sequence, implementation, code, error, itemBytes, signature } =
    packet;
  const request = requestNameOf(code);
  const structure = request && REQUESTS[request][isResponse ? 'gives' : 'takes'];
  return {
    ...{ version, mode: 7, isResponse, hasMore, sequence, implementation, code, request: request ?? null },
    error: error === 0 ? undefined : nameIn(Mode7Error, error),
    itemBytes,
    items: packet.items.map((bytes) => (structure && readItem(structure, bytes)) ?? { bytes }),
    signature: signature ?? undefined,
  };
}

function describeMode6(packet: Mode6Packet): object {
  const { version, leapIndicator, isResponse, hasMore, opcode, sequence, status, association, offset } =
    packet;
  const hasPeerStatus = isResponse && !packet.isError && association !== 0 && opcode <= Opcode.writeVariables;
  return {
    ...{ version, mode: 6, leapIndicator, isResponse, hasMore, opcode, request: nameIn(Opcode, opcode) },
    ...{ sequence, status, association, offset, count: packet.data.length },
    error: packet.isError ? nameIn(Mode6Error, status >> 8) : undefined,
    ...(hasPeerStatus && peerStatusOf(association, status)),
    ...describeMode6Data(packet),
  };
}

function describeMode6Data({ data, opcode, association, offset, hasMore, isResponse }: Mode6Packet): object {
  if (data.length === 0) return {};
  if (isResponse && opcode === Opcode.readStatus && association === 0)
    return { peers: readPeerStatuses(data) };
  // A fragment can begin or end inside a value, which would then read as another.
  if (hasMore || offset > 0) return { fragment: latin1Of(data) };
  const variables = readVariables(data);
  return isResponse ? { variables: Object.fromEntries(variables) } : { data: latin1Of(data) };
}

/** An item as JSON can hold it: timestamps as dates, bytes as hex, and a reference ID as text. */
export function toPlain(item: object, pivot?: Instant): PlainRecord {
  const plain = (value: unknown): Plain => {
    if (typeof value === 'bigint')
      return timestampToInstant(value, pivot)?.toString({ fractionalSecondDigits: 9 }) ?? null;
    if (value instanceof Uint8Array) return hexOf(value);
    if (Array.isArray(value)) return value.map(plain);
    return typeof value === 'object' && value !== null ? toPlain(value, pivot) : (value as Plain);
  };
  const entries = Object.entries(item).filter(([, value]) => value !== undefined);
  const record = Object.fromEntries(entries.map(([name, value]) => [name, plain(value)]));
  const { referenceId, stratum, flags } = record;
  if (typeof referenceId !== 'number' || typeof stratum !== 'number') return record;
  // A reference clock has a name at any stratum, and so has a source that is not synchronised.
  const isName =
    stratum >= 16 || 'time1Seconds' in record || (Array.isArray(flags) && flags.includes('refclock'));
  return { ...record, referenceId: formatReferenceId({ referenceId, stratum: isName ? 1 : stratum }) };
}

/** A line for each field, with nested records indented. */
export function formatPlain(record: PlainRecord): string[] {
  const entries = Object.entries(record).map(([name, value]) => [printable(name), value] as const);
  const width = Math.min(32, Math.max(0, ...entries.map(([name]) => name.length))) + 1;
  const nested = (title: string, inner: PlainRecord): string[] => [
    title,
    ...formatPlain(inner).map((line) => `  ${line}`),
  ];
  return entries.flatMap(([name, value]) => {
    if (isRecord(value)) return nested(name, value);
    if (Array.isArray(value) && value.some(isRecord))
      return value.flatMap((inner, index) => nested(`${name}[${index}]`, inner));
    return `${name.padEnd(width)} ${formatPlainValue(value)}`;
  });
}

/** One value as text that is safe for a terminal. An empty one is `-`. */
export function formatPlainValue(value: Plain): string {
  if (Array.isArray(value)) return value.map(formatPlainValue).join(' ') || '-';
  if (typeof value === 'number' && !Number.isInteger(value)) return value.toFixed(6);
  return value === null || value === '' ? '-' : printable(String(value));
}

function isRecord(value: Plain): value is PlainRecord {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
