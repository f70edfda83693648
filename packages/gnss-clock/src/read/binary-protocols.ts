// Only the framing of these protocols is known here, which is enough to name them.

interface Protocol {
  readonly name: string;
  /** Matches the start of a frame, in text with a character for each byte. */
  readonly start: RegExp;
  /** Where the frame ends, or `null` if the start was a coincidence. */
  readonly endOf: (text: string, at: number) => number | null;
}

const MAX_UNSIZED_FRAME_BYTES = 512;
const [DLE, ETX] = ['\x10', '\x03'];
const GREIS_HEADER = /^[\r\n]{0,2}(?:[0-~]{2}[\dA-F]{3}|$)/;

const PROTOCOLS: readonly Protocol[] = [
  { name: 'SiRF', start: /\xa0\xa2/g, endOf: (text, at) => sizedFrameEnd(text, at, 2, '\xb0\xb3') },
  { name: 'SkyTraq', start: /\xa0\xa1/g, endOf: (text, at) => sizedFrameEnd(text, at, 1, '\r\n') },
  {
    name: 'Motorola Oncore',
    start: /@@[A-Z][a-z]/g,
    endOf: (text, at) => {
      const length = text.slice(at, at + MAX_UNSIZED_FRAME_BYTES).indexOf('\r\n', 5);
      return length < 0 ? null : at + length + 2;
    },
  },
  {
    name: 'Javad GREIS',
    start: /(?:~~|::|\|\||JP|MF|RE|RT|RD|GT|UO|TO|PV|PG|VG|SI|EL|AZ|SS|DP)[\dA-F]{3}/g,
    endOf: (text, at) => {
      const end = at + 5 + Number.parseInt(text.slice(at + 2, at + 5), 16);
      return end <= text.length && GREIS_HEADER.test(text.slice(end, end + 7)) ? end : null;
    },
  },
  // Garmin frames its packets as TSIP does, but gives each a length. It comes first, to win a tie.
  {
    name: 'Garmin',
    start: new RegExp(DLE, 'g'),
    endOf: (text, at) => {
      const end = stuffedFrameEnd(text, at);
      const body = end === null ? '' : text.slice(at + 2, end - 2).replaceAll(DLE + DLE, DLE);
      return body.charCodeAt(0) === body.length - 2 ? end : null;
    },
  },
  { name: 'Trimble TSIP', start: new RegExp(DLE, 'g'), endOf: stuffedFrameEnd },
];

/** The protocol whose frames fill most of the sample, if they are too many to be chance. */
export function nameBinaryProtocol(sample: Uint8Array): string | null {
  const text = Array.from(sample, (byte) => String.fromCharCode(byte)).join('');
  let best = { name: null as string | null, bytes: 0 };
  for (const { name, start, endOf } of PROTOCOLS) {
    let [frames, bytes, lastEnd] = [0, 0, 0];
    for (const { index } of text.matchAll(start)) {
      const end = index < lastEnd ? null : endOf(text, index);
      if (end === null) continue;
      frames++;
      bytes += end - index;
      lastEnd = end;
    }
    if (bytes > best.bytes && (frames >= 3 || bytes >= text.length / 4)) best = { name, bytes };
  }
  return best.name;
}

/** Two bytes of start, two of length, the payload, a checksum and a trailer. */
function sizedFrameEnd(text: string, at: number, checksumBytes: number, trailer: string): number | null {
  const trailerAt = at + 4 + ((text.charCodeAt(at + 2) << 8) | text.charCodeAt(at + 3)) + checksumBytes;
  return text.startsWith(trailer, trailerAt) ? trailerAt + trailer.length : null;
}

/** DLE, an ID, a payload in which each DLE is doubled, DLE and ETX. The next frame follows at once. */
function stuffedFrameEnd(text: string, start: number): number | null {
  if (text[start + 1] === DLE || text[start + 1] === ETX) return null;
  const limit = Math.min(text.length, start + MAX_UNSIZED_FRAME_BYTES);
  for (let at = start + 2; at < limit; at++) {
    if (text[at] !== DLE || text[++at] === DLE) continue;
    return text[at] === ETX && (text[at + 1] ?? DLE) === DLE ? at + 1 : null;
  }
  return null;
}
