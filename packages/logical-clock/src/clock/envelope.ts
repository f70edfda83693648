/** Stored bytes cannot be read as a clock or as a client's state. */
export class ClockBytesError extends Error {
  /** Always `ClockBytesError`. */
  override readonly name: string = 'ClockBytesError';
  /** The bytes are something else, come from a later release, or have been damaged. */
  readonly code: 'WRONG_FORMAT' | 'NEWER_FORMAT' | 'DAMAGED';

  /** @internal */
  constructor(code: ClockBytesError['code'], message: string) {
    super(message);
    this.code = code;
  }
}

export interface Format<Body> {
  /** What to call the bytes in an error. */
  readonly name: string;
  /** Four ASCII letters, as a number. */
  readonly magic: number;
  /** The version that is written. Earlier ones are still read. */
  readonly version: number;
  isSound(body: Body, version: number): boolean;
}

// Layout: the magic, the format's version, a 32-bit FNV-1a checksum of the body, then the body as UTF-8 JSON.
const VERSION_OFFSET = 4;
const CHECKSUM_OFFSET = 5;
const BODY_OFFSET = 9;
const MAX_BYTES = 262_144;

export function checksum(bytes: Uint8Array): number {
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 0x811c9dc5) >>> 0;
}

export function seal<Body>(format: Format<Body>, body: Body): Uint8Array {
  const json = JSON.stringify(body, (_key, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  const text = new TextEncoder().encode(json);
  const bytes = new Uint8Array(BODY_OFFSET + text.length);
  const view = new DataView(bytes.buffer);
  view.setUint32(0, format.magic);
  view.setUint8(VERSION_OFFSET, format.version);
  view.setUint32(CHECKSUM_OFFSET, checksum(text));
  bytes.set(text, BODY_OFFSET);
  return bytes;
}

export function open<Body>(format: Format<Body>, bytes: Uint8Array): Body {
  if (!(bytes instanceof Uint8Array)) throw new TypeError(`bytes must be a Uint8Array, got ${typeof bytes}`);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (bytes.length < BODY_OFFSET || bytes.length > MAX_BYTES || view.getUint32(0) !== format.magic) {
    const message = `These ${bytes.length} bytes are not ${format.name}, which is binary and must not be saved as text`;
    throw new ClockBytesError('WRONG_FORMAT', message);
  }
  const version = view.getUint8(VERSION_OFFSET);
  if (version > format.version) {
    const message = `This is ${format.name} in format ${version}, and this release reads up to ${format.version}`;
    throw new ClockBytesError('NEWER_FORMAT', message);
  }
  const text = bytes.subarray(BODY_OFFSET);
  const isIntact = version >= 1 && view.getUint32(CHECKSUM_OFFSET) === checksum(text);
  const body = isIntact ? parse(format, version, text) : null;
  if (body === null)
    throw new ClockBytesError('DAMAGED', `This is ${format.name}, but changed, damaged or cut short`);
  return body;
}

function parse<Body>(format: Format<Body>, version: number, text: Uint8Array): Body | null {
  try {
    const revive = (key: string, value: string): unknown => (key === 'epochNanos' ? BigInt(value) : value);
    const body: Body = JSON.parse(new TextDecoder().decode(text), revive);
    return format.isSound(body, version) ? body : null;
  } catch {
    return null;
  }
}
