import { type AsnType, fromBER } from 'asn1js';

/** One ASN.1 value. */
export interface Element {
  /** Its first byte: the class, whether it is constructed, and the number. */
  readonly tag: number;
  readonly content: Buffer;
  readonly children: readonly Element[];
}

export const Tag = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  objectId: 0x06,
  utcTime: 0x17,
  sequence: 0x30,
} as const;

/** The first value in `bytes`. Throws if it is malformed. */
export function decode(bytes: Uint8Array): Element {
  const { offset, result } = fromBER(bytes, { parseEmbedded: false });
  if (offset < 0) throw new RangeError(result.error);
  return toElement(result);
}

function toElement({ idBlock, lenBlock, valueBlock, valueBeforeDecodeView: bytes }: AsnType): Element {
  const content = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).subarray(
    idBlock.blockLength + lenBlock.blockLength,
  );
  const children = idBlock.isConstructed ? (valueBlock as { value: AsnType[] }).value.map(toElement) : [];
  return { tag: bytes[0] ?? 0, content, children };
}

/** Throws if it is missing. */
export function childAt(parent: Element, index: number): Element {
  const child = parent.children[index];
  if (!child) throw new RangeError('A field is missing');
  return child;
}

export function childTagged(parent: Element | undefined, tag: number): Element | undefined {
  return parent?.children.find((child) => child.tag === tag);
}

/** In dotted form. */
export function objectIdOf({ content }: Element): string {
  const arcs: number[] = [];
  let arc = 0;
  for (const byte of content) {
    arc = arc * 128 + (byte & 0x7f);
    if (byte & 0x80) continue;
    const first = Math.min(2, Math.floor(arc / 40));
    arcs.push(...(arcs.length > 0 ? [arc] : [first, arc - 40 * first]));
    arc = 0;
  }
  return arcs.join('.');
}

/** RFC 5280 section 4.1.2.5 allows only whole seconds in UTC. Any other form throws. */
export function epochMillisOf({ tag, content }: Element): number {
  const text = content.toString('latin1');
  const century = tag === Tag.utcTime ? (text < '50' ? '20' : '19') : '';
  const digits = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/.exec(century + text) ?? [];
  const iso = `${digits.slice(1, 4).join('-')}T${digits.slice(4).join(':')}.000Z`;
  const millis = Date.parse(iso);
  // Date.parse would take 30 February.
  if (new Date(millis).toJSON() !== iso) throw new RangeError('A date is malformed');
  return millis;
}
