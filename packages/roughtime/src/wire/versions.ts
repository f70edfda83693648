import { ascii, readUint32 } from '../common/bytes.js';

/** `1` is RFC 10049, `0x8000000c` is its drafts 12 to 19, and `google` is the original protocol. */
export type RoughtimeVersion = '1' | '0x8000000c' | 'google';

/** Everything in which the versions differ. */
export interface VersionRules {
  readonly name: RoughtimeVersion;
  /** The value of VER. Google's variant has no VER, VERS, SRV, TYPE or `ROUGHTIM` header. */
  readonly number: number | null;
  /** The length of a nonce, and of a SHA-512 hash after it is cut. */
  readonly hashBytes: number;
  /** What a leaf of the Merkle tree covers. */
  readonly leaf: 'packet' | 'nonce';
  /** The unit of MIDP, RADI, MINT and MAXT. */
  readonly unitNanos: bigint;
  /** Drafts 12 and 13 had no TYPE, and share their number with the later ones. */
  readonly requiresType: boolean;
  readonly responseContext: Uint8Array;
  readonly delegationContext: Uint8Array;
}

export const VERSIONS: Readonly<Record<RoughtimeVersion, VersionRules>> = {
  1: {
    name: '1',
    number: 1,
    hashBytes: 32,
    leaf: 'packet',
    unitNanos: 1_000_000_000n,
    requiresType: true,
    // The RFC has a small t here, though its Appendix B was signed with the capital (erratum 9238).
    responseContext: ascii('Roughtime v1 response signature\0'),
    delegationContext: ascii('Roughtime v1 delegation signature\0'),
  },
  '0x8000000c': {
    name: '0x8000000c',
    number: 0x8000000c,
    hashBytes: 32,
    leaf: 'packet',
    unitNanos: 1_000_000_000n,
    requiresType: false,
    responseContext: ascii('RoughTime v1 response signature\0'),
    delegationContext: ascii('RoughTime v1 delegation signature\0'),
  },
  google: {
    name: 'google',
    number: null,
    hashBytes: 64,
    leaf: 'nonce',
    unitNanos: 1000n,
    requiresType: false,
    responseContext: ascii('RoughTime v1 response signature\0'),
    delegationContext: ascii('RoughTime v1 delegation signature--\0'),
  },
};

/** The versions that one request can offer together: the preferred first, which is also ascending order. */
export const IETF_VERSIONS: readonly VersionRules[] = [VERSIONS[1], VERSIONS['0x8000000c']];

const FIRST_DRAFT = 0x80000001;
const MAX_LISTED_VERSIONS = 32;

export function isVersionName(name: unknown): name is RoughtimeVersion {
  return typeof name === 'string' && Object.hasOwn(VERSIONS, name);
}

/** Such as `1`, or `0x8000000b (draft 11)`. */
export function describeVersion(number: number): string {
  if (number < FIRST_DRAFT) return String(number);
  const draft = number - FIRST_DRAFT + 1;
  return `0x${number.toString(16)}${draft < 12 ? ` (draft ${draft})` : ''}`;
}

export function unsupportedVersion(name: string): string {
  return `version ${name} is not supported, only 1, 0x8000000c and google`;
}

/** The numbers of a VER or VERS tag. `null` unless there are 1 to 32, in ascending order. */
export function decodeVersionList(value: Uint8Array | undefined): number[] | null {
  if (!value?.length || value.length > 4 * MAX_LISTED_VERSIONS) return null;
  const numbers: number[] = [];
  for (let offset = 0; offset < value.length; offset += 4) {
    const number = readUint32(value, offset);
    if (number <= (numbers.at(-1) ?? -1)) return null;
    numbers.push(number);
  }
  return numbers;
}
