/** The bits of each flag field. */
export const FLAGS = {
  peer: {
    config: 0x1,
    systemPeer: 0x2,
    burst: 0x4,
    refclock: 0x8,
    prefer: 0x10,
    auth: 0x20,
    candidate: 0x40,
    shortlist: 0x80,
    iburst: 0x100,
  },
  system: {
    bclient: 0x1,
    auth: 0x2,
    ntp: 0x4,
    kernel: 0x8,
    calibrate: 0x10,
    pps: 0x20,
    monitor: 0x40,
    stats: 0x80,
  },
  /** The same switches as `system`, which a request numbers differently. */
  switch: {
    bclient: 0x1,
    pps: 0x2,
    ntp: 0x4,
    kernel: 0x8,
    monitor: 0x10,
    stats: 0x20,
    auth: 0x40,
    calibrate: 0x80,
  },
  newPeer: { auth: 0x1, prefer: 0x2, burst: 0x4, iburst: 0x8, noselect: 0x10, autokey: 0x20 },
  reset: { peers: 0x1, io: 0x2, sys: 0x4, mem: 0x8, timer: 0x10, auth: 0x20, ctl: 0x40 },
  restrict: {
    ignore: 0x1,
    noserve: 0x2,
    notrust: 0x4,
    version: 0x8,
    nopeer: 0x10,
    limited: 0x20,
    noquery: 0x40,
    nomodify: 0x80,
    notrap: 0x100,
    lowpriotrap: 0x200,
    kod: 0x400,
  },
  /** ntpd 4.2.8 put `noepeer` in the middle, and moved the rest up. */
  restrict428: {
    ignore: 0x1,
    noserve: 0x2,
    notrust: 0x4,
    version: 0x8,
    nopeer: 0x10,
    noepeer: 0x20,
    limited: 0x40,
    noquery: 0x80,
    nomodify: 0x100,
    notrap: 0x200,
    lowpriotrap: 0x400,
    kod: 0x800,
  },
  match: { interface: 0x1000, ntpport: 0x2000, source: 0x4000 },
  kernel: { pll: 0x1, fll: 0x8, insertSecond: 0x10, deleteSecond: 0x20, unsync: 0x40, nano: 0x2000 },
  interface: { up: 0x1, pointToPoint: 0x2, loopback: 0x4, broadcast: 0x8, multicast: 0x10, wildcard: 0x80 },
} as const;

/** The name of a field of flags, such as `restrict`. */
export type FlagSet = keyof typeof FLAGS;

/** A bit without a name is given in hex, so that none is lost. */
export type Flag<Set extends FlagSet> = (keyof (typeof FLAGS)[Set] & string) | `0x${string}`;

/** The names of the bits that are set. Bits without a name are given in hex. */
export function flagsOf(set: FlagSet, bits: number): string[] {
  const named = Object.entries(FLAGS[set]).filter(([, bit]) => bits & bit);
  const rest = named.reduce((left, [, bit]) => left & ~bit, bits) >>> 0;
  return [...named.map(([name]) => name), ...(rest ? [`0x${rest.toString(16)}`] : [])];
}

/** The reverse of `flagsOf`. An unknown name throws a `RangeError`. */
export function bitsOf(set: FlagSet, flags: readonly string[]): number {
  const bitByName = new Map<string, number>(Object.entries(FLAGS[set]));
  return flags.reduce((bits, flag) => {
    const bit = /^0x[\da-f]{1,8}$/i.test(flag) ? Number(flag) : bitByName.get(flag);
    if (bit !== undefined) return bits | bit;
    throw new RangeError(
      `The flag ${JSON.stringify(flag)} is not one of ${[...bitByName.keys()].join(', ')}`,
    );
  }, 0);
}
