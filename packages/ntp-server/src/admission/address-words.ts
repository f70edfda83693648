// A sender's address is sixteen bytes, with IPv4 in its mapped form.

/** A 32-bit word of an address or a packet. Signed, so that it stays a small integer to the engine. */
export function wordOf(address: Uint8Array, index: number): number {
  const at = index * 4;
  return (
    ((address[at] ?? 0) << 24) |
    ((address[at + 1] ?? 0) << 16) |
    ((address[at + 2] ?? 0) << 8) |
    (address[at + 3] ?? 0)
  );
}

export function isIpv4(address: Uint8Array): boolean {
  return wordOf(address, 2) === 0xffff && wordOf(address, 1) === 0 && wordOf(address, 0) === 0;
}

/** Spreads each bit over all 32, with MurmurHash3's multipliers. Not cryptography. */
export function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85eb_ca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2_ae35);
  return twice ^ (twice >>> 16);
}

/** Names a client, which is an IPv4 address or an IPv6 /64. */
export function clientOf(address: Uint8Array): string {
  return isIpv4(address) ? `${wordOf(address, 3)}` : `${wordOf(address, 0)}:${wordOf(address, 1)}`;
}
