import { type Codec, codecOf, type FieldType, type FieldValue } from './fields.js';
import { STRUCTURES } from './structures.js';

/** The name of a layout that the items of mode 7 can have. */
export type StructureName = keyof typeof STRUCTURES;

/** The types of field that an item does not show. */
type Hidden = `unused${number}` | 'ipv6' | 'ipv6Flag';
/** The values that a structure's fields are read as. */
type ValuesOf<Fields> = {
  readonly [Name in keyof Fields as Fields[Name] extends Hidden ? never : Name]: FieldValue<Fields[Name]>;
};

/** A structure's values. An address is text, whichever of its two fields it travels in. */
export type Item<Name extends StructureName> = ValuesOf<(typeof STRUCTURES)[Name]>;

interface Field {
  readonly name: string;
  readonly type: FieldType;
  readonly at: number;
  readonly codec: Codec;
}

interface Layout {
  readonly fields: readonly Field[];
  readonly bytes: number;
  readonly ipv6FlagAt: number | undefined;
}

/** Older and newer programs send these in place of the structure: a longer or shorter one, or another. */
const VARIANTS: { readonly [Name in StructureName]?: readonly (number | StructureName)[] } = {
  systemStats: [40, 52],
  newPeer: [16],
  trustedKey: [4],
  newRestriction: ['newRestriction428', 'earlyRestriction428'],
  shortClient: ['oldClient'],
};

const layouts = new Map<StructureName, Layout>();

function layoutOf(structure: StructureName): Layout {
  const known = layouts.get(structure);
  if (known) return known;
  let bytes = 0;
  const fields: Field[] = [];
  for (const [name, type] of Object.entries<FieldType>(STRUCTURES[structure])) {
    const codec = codecOf(type);
    if (!type.startsWith('unused')) fields.push({ name, type, at: bytes, codec });
    bytes += codec.bytes;
  }
  const layout = { fields, bytes, ipv6FlagAt: fields.find(({ type }) => type === 'ipv6Flag')?.at };
  layouts.set(structure, layout);
  return layout;
}

/** Programs from before IPv6 stop at the IPv6 flag. */
function itemBytesOf(structure: StructureName, isIpv4Only = false): number {
  const { fields, bytes, ipv6FlagAt = bytes } = layoutOf(structure);
  return isIpv4Only && fields.some(({ type }) => type === 'ipv6') ? ipv6FlagAt : bytes;
}

/** Whether the item holds an IPv6 address, which its IPv4-only layout has no room for. */
export function hasIpv6(structure: StructureName, item: object): boolean {
  return layoutOf(structure).fields.some(
    ({ name, type }) => (type === 'ipv4' || type === 'ip') && String(Reflect.get(item, name)).includes(':'),
  );
}

/** `null` if no version of the structure has this size. What a short version lacks reads as zero. */
export function readItem<Name extends StructureName>(structure: Name, bytes: Uint8Array): Item<Name> | null {
  const fits = (variant: number | StructureName): boolean =>
    typeof variant === 'number'
      ? variant === bytes.length
      : [false, true].some((isIpv4Only) => itemBytesOf(variant, isIpv4Only) === bytes.length);
  const variant = [structure, ...(VARIANTS[structure] ?? [])].find(fits);
  if (variant === undefined) return null;
  const isOther = typeof variant === 'string' && variant !== structure;
  const values = readFields(isOther ? variant : structure, bytes);
  return (isOther ? { ...readFields(structure, new Uint8Array()), ...values } : values) as Item<Name>;
}

function readFields(structure: StructureName, bytes: Uint8Array): Record<string, unknown> {
  const layout = layoutOf(structure);
  const whole = new Uint8Array(layout.bytes);
  whole.set(bytes.subarray(0, layout.bytes));
  const view = new DataView(whole.buffer);
  const isIpv6 = layout.ipv6FlagAt !== undefined && view.getUint32(layout.ipv6FlagAt) !== 0;
  const item: Record<string, unknown> = {};
  for (const { name, type, at, codec } of layout.fields) {
    if (type === 'ipv6Flag' || (type === 'ipv6' && !isIpv6)) continue;
    item[type === 'ipv6' ? name.slice(0, -1) : name] = codec.read(view, at, isIpv6);
  }
  return item;
}

/** A field that is left out is zero. */
export function writeItem<Name extends StructureName>(
  structure: Name,
  item: Partial<Item<Name>>,
  isIpv4Only = false,
): Uint8Array {
  const { fields, bytes, ipv6FlagAt } = layoutOf(structure);
  const isIpv6 = hasIpv6(structure, item);
  const length = itemBytesOf(structure, isIpv4Only);
  if (isIpv6 && (ipv6FlagAt === undefined || ipv6FlagAt >= length))
    throw new RangeError(`A ${structure} item of ${length} bytes has no room for an IPv6 address`);
  const view = new DataView(new ArrayBuffer(bytes));
  for (const { name, type, at, codec } of fields) {
    const value =
      type === 'ipv6Flag' ? isIpv6 : Reflect.get(item, type === 'ipv6' ? name.slice(0, -1) : name);
    if (value !== undefined) codec.write(view, at, value);
  }
  return new Uint8Array(view.buffer, 0, length);
}
