import type { Instant } from '@suretick/ticks';
import type { Frame } from './capture-file.js';
import type { Entry } from './entry.js';
import { endpointOf, type Unwrapped, unwrapFrame } from './udp-frames.js';

interface Tally {
  count: number;
  readonly firstPlace: string;
  readonly mayHideNtp: boolean;
}

// Each unknown link type or EtherType has a name of its own, and a damaged capture has thousands.
const MAX_KINDS = 20;

/** Picks the UDP payloads to or from some ports, and accounts for every other frame. */
export class FrameFilter {
  readonly #ports: readonly number[];
  readonly #skipped = new Map<string, Tally>();
  #frames = 0;
  #hasMatched = false;

  constructor(ports: readonly number[]) {
    this.#ports = ports;
  }

  takeFrame(frame: Frame, number: number): Entry | null {
    return this.takeUnwrapped(unwrapFrame(frame), `frame ${number}`, number, frame.time);
  }

  takeUnwrapped(
    frame: Unwrapped,
    place: string,
    number?: number,
    captureTime: Instant | null = null,
  ): Entry | null {
    this.#frames++;
    if (frame.kind !== 'udp') return this.#skip(frame.what, place, frame.kind === 'opaque');
    const { udp } = frame;
    const [from, to, length] = [udp.readUInt16BE(0), udp.readUInt16BE(2), udp.readUInt16BE(4)];
    if (!this.#ports.includes(from) && !this.#ports.includes(to))
      return this.#skip('UDP on other ports', place, false);
    this.#hasMatched = true;
    if (frame.isFragment) return { place, problem: 'it is an IP fragment, and those are not put together' };
    if (length > udp.length)
      return { place, problem: `only ${udp.length} of its ${length} UDP bytes were captured` };
    const bytes = udp.subarray(8, length);
    if (!frame.addresses) return { place, bytes };
    const [source, destination] = [endpointOf(frame.addresses[0], from), endpointOf(frame.addresses[1], to)];
    return { place, bytes, captured: { frame: number, captureTime, source, destination } };
  }

  /** A frame that may have held NTP is a problem. Other traffic gets only a note. */
  *summarise(place: string): Generator<Entry> {
    const others: string[] = [];
    for (const [what, { count, firstPlace, mayHideNtp }] of this.#skipped) {
      if (!mayHideNtp) others.push(`${what} (${count})`);
      else
        yield { place, problem: `could not unwrap ${framesOf(count)}, the first at ${firstPlace}: ${what}` };
    }
    if (others.length > 0) yield { place, note: `skipped frames of other traffic: ${others.join(', ')}` };
    if (this.#frames > 0 && !this.#hasMatched && others.length > 0)
      yield {
        place,
        problem: `none of its ${framesOf(this.#frames)} is UDP on port ${this.#ports.join(' or ')}. --port names another`,
      };
  }

  #skip(what: string, firstPlace: string, mayHideNtp: boolean): null {
    const isCrowded = mayHideNtp && this.#skipped.size >= MAX_KINDS && !this.#skipped.has(what);
    const kind = isCrowded ? 'further kinds that are not supported' : what;
    const tally = this.#skipped.get(kind) ?? { count: 0, firstPlace, mayHideNtp };
    tally.count++;
    this.#skipped.set(kind, tally);
    return null;
  }
}

const framesOf = (count: number): string => `${count} frame${count === 1 ? '' : 's'}`;
