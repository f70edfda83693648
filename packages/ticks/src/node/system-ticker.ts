import { unfaked } from '../ticker/real-clocks.js';
import type { Ticker } from '../ticker/ticker.js';
import { machineTicker, readHrtimeMillis } from './machine-ticker.js';

let ticker: Ticker | undefined;

/** This machine's ticker, on `process.hrtime`. It counts sleep, and setting the wall clock does not move it. */
export function systemTicker(): Ticker {
  ticker ??= machineTicker({
    name: 'hrtime',
    readNanos: () => unfaked(process.hrtime, '_hrtime').bigint(),
    readMillis: readHrtimeMillis,
  });
  return ticker;
}
