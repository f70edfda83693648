import { wrongType } from '../arguments.js';
import type { NtpPacket } from './packet.js';

/** What a reference ID means depends on the stratum, so the two are read together. */
type StratumAndReferenceId = Pick<NtpPacket, 'stratum' | 'referenceId'>;

const PRINTABLE_CODE = /^[ -~]{1,4}$/;
// The backslash is escaped too, so that a peer cannot imitate an escape.
const NEEDS_ESCAPE = /[^ -~]|\\/g;

/** The reference ID of a primary source, such as `GPS`, or of a kiss code, such as `RATE`. */
export function referenceIdFromText(text: string): number {
  if (typeof text !== 'string') throw wrongType('text', 'a string', text);
  if (!PRINTABLE_CODE.test(text)) {
    throw new RangeError(`text must be 1 to 4 printable ASCII characters, got ${JSON.stringify(text)}`);
  }
  return [...text.padEnd(4, '\0')].reduce((id, character) => id * 256 + character.charCodeAt(0), 0);
}

/** Text at stratum 0 and 1, with `\xNN` for each byte that is not printable. Otherwise a dotted quad. */
export function formatReferenceId(packet: StratumAndReferenceId): string {
  if (packet.stratum > 1) return octetsOf(packet.referenceId).join('.');
  return unpaddedTextOf(packet.referenceId).replace(
    NEEDS_ESCAPE,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** The printable code of a stratum 0 packet. Anyone can forge one: check the packet's origin first. */
export function kissCodeOf(packet: StratumAndReferenceId): string | null {
  if (packet.stratum !== 0) return null;
  const text = unpaddedTextOf(packet.referenceId);
  return PRINTABLE_CODE.test(text) ? text : null;
}

function octetsOf(referenceId: number): number[] {
  return [24, 16, 8, 0].map((shift) => (referenceId >>> shift) & 0xff);
}

function unpaddedTextOf(referenceId: number): string {
  const octets = octetsOf(referenceId);
  while (octets.at(-1) === 0) octets.pop();
  return String.fromCharCode(...octets);
}
