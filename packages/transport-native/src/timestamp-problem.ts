import { nativeProblem, requireAddon } from './addon.js';

/** StampMethod in native/departure-stamps.h. */
const STAMPS_OFF = 1;

/**
 * Why the native transport gets no timestamps from the kernel, or `null` if it does. Bounds still hold
 * without them, but are wider. Each call tests this with a datagram that a loopback socket sends to itself.
 */
export function kernelTimestampProblem(): string | null {
  const problem = nativeProblem();
  if (problem !== null) return `the addon is not available: ${problem}`;
  if (requireAddon().stampMethod() !== STAMPS_OFF) return null;
  return 'the kernel does not stamp departures. Before Linux 6.13, that takes net.core.tstamp_allow_data=1 or CAP_NET_RAW';
}
