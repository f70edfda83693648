import { requireBytes } from '../arguments.js';

/** Why some bytes are not a control packet. */
export interface ControlFailure {
  /** Tells a failure from a result. */
  readonly ok: false;
  /** The cause, for a program. */
  readonly reason: 'too-short' | 'wrong-mode';
  /** The cause, for a person. */
  readonly message: string;
}

/** The packet, or the reason why the bytes are not one. Check `ok` first. */
export type ControlResult<Packet> = { readonly ok: true; readonly packet: Packet } | ControlFailure;

export function checkHeader(bytes: Uint8Array, mode: number, headerBytes: number): ControlFailure | null {
  requireBytes('bytes', bytes);
  const actual = (bytes[0] ?? mode) & 7;
  if (actual !== mode)
    return { ok: false, reason: 'wrong-mode', message: `The mode is ${actual}, not ${mode}` };
  const message = `A mode ${mode} packet has at least ${headerBytes} bytes, got ${bytes.length}`;
  return bytes.length < headerBytes ? { ok: false, reason: 'too-short', message } : null;
}

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const roundUp = (bytes: number, multiple: number): number => Math.ceil(bytes / multiple) * multiple;
