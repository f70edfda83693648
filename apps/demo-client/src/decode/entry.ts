import type { Instant } from '@suretick/ticks';

/** When and between whom a packet was captured. */
export interface Captured {
  /** A frame in hex has no number. */
  readonly frame?: number;
  readonly captureTime: Instant | null;
  readonly source: string;
  readonly destination: string;
}

/** A packet's bytes, why a line or a frame gave none, or a note that is no fault. `place` is such as `line 3`. */
export type Entry =
  | { readonly place: string; readonly bytes: Uint8Array; readonly captured?: Captured }
  | { readonly place: string; readonly problem: string }
  | { readonly place: string; readonly note: string };
