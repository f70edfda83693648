import { addressBytesOf, formatAddressBytes } from './address-text.js';
import { bitsOf, type Flag, type FlagSet, flagsOf } from './flags.js';
import { asciiBytesOf, latin1Of } from './text.js';

/** Each type of field, and the value that it is read as. */
interface Scalars {
  /** An unsigned byte. */
  u8: number;
  /** A signed byte. */
  s8: number;
  /** Unsigned, 16 bits. */
  u16: number;
  /** Unsigned, 32 bits. */
  u32: number;
  /** Signed, 32 bits. */
  s32: number;
  /** Sent in the machine's own byte order, which is taken to be little-endian. */
  hostU16: number;
  /** Like `hostU16`, with 32 bits. */
  hostU32: number;
  /** Signed fixed point, 16.16 bits. */
  sFixed: number;
  /** Unsigned fixed point, 16.16 bits. */
  uFixed: number;
  /** Signed fixed point, 32.32 bits. */
  longFixed: number;
  /** A raw NTP timestamp. */
  timestamp: bigint;
  /** An address of four bytes. */
  ipv4: string;
  /** Stands in for the field of the same name without the 6, if the item's `ipv6Flag` is set. */
  ipv6: string;
  /** Sixteen bytes, of which IPv4 uses four. */
  ip: string;
  /** Whether the item's addresses are IPv6. */
  ipv6Flag: boolean;
}

/** A scalar, an array of them, an integer with named bits, text of so many bytes, or unused bytes. */
export type FieldType =
  | keyof Scalars
  | `${keyof Scalars}*${number}`
  | `${'u8' | 'u16' | 'u32'}:${FlagSet}`
  | `text${number}`
  | `unused${number}`;

/** The value that a type of field is read as. */
export type FieldValue<Type> = Type extends keyof Scalars
  ? Scalars[Type]
  : Type extends `${infer Element}*${string}`
    ? readonly FieldValue<Element>[]
    : Type extends `${string}:${infer Set extends FlagSet}`
      ? readonly Flag<Set>[]
      : string;

export interface Codec<Value = unknown> {
  readonly bytes: number;
  read(view: DataView, at: number, isIpv6: boolean): Value;
  write(view: DataView, at: number, value: Value): void;
}

const UNITS_PER_SECOND = 2 ** 32;

const slice = (view: DataView, at: number, length: number): Uint8Array =>
  new Uint8Array(view.buffer, view.byteOffset + at, length);

/** Wraps around, as a counter must. */
function integer(
  kind: 'Uint8' | 'Int8' | 'Uint16' | 'Uint32',
  bytes: number,
  isLittle = false,
): Codec<number> {
  return {
    bytes,
    read: (view, at) => view[`get${kind}`](at, isLittle),
    write: (view, at, value) => view[`set${kind}`](at, value, isLittle),
  };
}

/** Stops at its limit, because a measurement that wrapped would look small. */
function measure(kind: 'Int32' | 'Uint32', scale: number): Codec<number> {
  const [least, most] = kind === 'Int32' ? [-(2 ** 31), 2 ** 31 - 1] : [0, 2 ** 32 - 1];
  return {
    bytes: 4,
    read: (view, at) => view[`get${kind}`](at) / scale,
    write: (view, at, value) => view[`set${kind}`](at, clamp(value * scale, least, most)),
  };
}

function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, Math.round(value) || 0));
}

function address(bytes: number, isUnion = false): Codec<string> {
  return {
    bytes,
    read: (view, at, isIpv6) => formatAddressBytes(slice(view, at, isUnion && !isIpv6 ? 4 : bytes)),
    write: (view, at, text) => {
      const written = addressBytesOf(text);
      if (isUnion || written.length === bytes) slice(view, at, bytes).set(written);
    },
  };
}

const SCALARS: { readonly [Type in keyof Scalars]: Codec<Scalars[Type]> } = {
  u8: integer('Uint8', 1),
  s8: integer('Int8', 1),
  u16: integer('Uint16', 2),
  u32: integer('Uint32', 4),
  hostU16: integer('Uint16', 2, true),
  hostU32: integer('Uint32', 4, true),
  s32: measure('Int32', 1),
  sFixed: measure('Int32', 2 ** 16),
  uFixed: measure('Uint32', 2 ** 16),
  longFixed: {
    bytes: 8,
    read: (view, at) => Number(view.getBigInt64(at)) / UNITS_PER_SECOND,
    write: (view, at, value) =>
      view.setBigInt64(at, BigInt(clamp(value * UNITS_PER_SECOND, -(2 ** 63), 2 ** 63 - 1024))),
  },
  timestamp: {
    bytes: 8,
    read: (view, at) => view.getBigUint64(at),
    write: (view, at, value) => view.setBigUint64(at, value),
  },
  ipv4: address(4),
  ipv6: address(16),
  ip: address(16, true),
  ipv6Flag: {
    bytes: 4,
    read: (view, at) => view.getUint32(at) !== 0,
    write: (view, at, value) => view.setUint32(at, Number(value), true),
  },
};

function array(element: Codec, length: number): Codec<readonly unknown[]> {
  return {
    bytes: element.bytes * length,
    read: (view, at) =>
      Array.from({ length }, (_, index) => element.read(view, at + index * element.bytes, false)),
    write: (view, at, values) => {
      for (const [index, value] of values.slice(0, length).entries())
        element.write(view, at + index * element.bytes, value);
    },
  };
}

function flags(bits: Codec<number>, set: FlagSet): Codec<readonly string[]> {
  return {
    bytes: bits.bytes,
    read: (view, at) => flagsOf(set, bits.read(view, at, false)),
    write: (view, at, names) => bits.write(view, at, bitsOf(set, names)),
  };
}

function text(bytes: number): Codec<string> {
  return {
    bytes,
    read: (view, at) => latin1Of(slice(view, at, bytes)).split('\0')[0] ?? '',
    write: (view, at, value) => slice(view, at, bytes).set(asciiBytesOf(value).subarray(0, bytes - 1)),
  };
}

export function codecOf(type: FieldType): Codec {
  const [, textBytes] = /^(?:text|unused)(\d+)$/.exec(type) ?? [];
  if (textBytes) return text(Number(textBytes));
  const [scalar, detail] = type.split(/[*:]/) as [keyof Scalars, string?];
  if (detail === undefined) return SCALARS[scalar];
  return type.includes('*')
    ? array(SCALARS[scalar], Number(detail))
    : flags(SCALARS[scalar] as Codec<number>, detail as FlagSet);
}
