/** The length of a time packet that has no extension field and no MAC. */
export const HEADER_BYTES = 48;

/** No UDP datagram is longer. */
export const MAX_PACKET_BYTES = 65_535;

/** Where each header field starts (RFC 5905 §7.3). All are big-endian. */
export const FieldOffset = {
  /** Leap indicator (2 bits), version (3) and mode (3), from the top bit down. */
  flags: 0,
  stratum: 1,
  poll: 2,
  precision: 3,
  rootDelay: 4,
  rootDispersion: 8,
  referenceId: 12,
  referenceTimestamp: 16,
  originTimestamp: 24,
  receiveTimestamp: 32,
  transmitTimestamp: 40,
} as const;

/** Root delay and root dispersion are unsigned 16.16 fixed point. */
export const SHORT_UNITS_PER_SECOND = 65_536;

export const MAX_UINT32 = 0xffff_ffff;

export const OLDEST_VERSION = 1;
export const NEWEST_VERSION = 4;

export function versionOf(bytes: Uint8Array): number {
  return ((bytes[FieldOffset.flags] ?? 0) >> 3) & 7;
}

export function isSupportedVersion(version: number): boolean {
  return version >= OLDEST_VERSION && version <= NEWEST_VERSION;
}

/** Modes 6 and 7 have layouts of their own. Version 1 had no mode field, so its senders leave 0 there. */
export function isSupportedMode(mode: number, version: number): boolean {
  return (mode >= 1 && mode <= 5) || (mode === 0 && version === 1);
}
