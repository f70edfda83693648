import { childAt, type Element, objectIdOf } from './der.js';

/** The tags of RFC 5280's GeneralName. */
export const NameForm = {
  other: 0xa0,
  email: 0x81,
  dns: 0x82,
  directory: 0xa4,
  uri: 0x86,
  ip: 0x87,
} as const;

/** A name in a form that can be compared: a directory name as `canonicalName` gives it, any other as Latin-1. */
export interface GeneralName {
  readonly form: number;
  readonly value: string;
}

export const COMMON_NAME = '2.5.4.3';
export const EMAIL_ADDRESS = '1.2.840.113549.1.9.1';

const UTF8_STRING = 0x0c;
const BMP_STRING = 0x1e;
// Printable, Teletex, IA5 and Visible strings.
const ONE_BYTE_STRINGS = [0x13, 0x14, 0x16, 0x1a];

export function generalNameOf(element: Element): GeneralName {
  const { tag: form, content } = element;
  const value = form === NameForm.directory ? canonicalName(childAt(element, 0)) : content.toString('latin1');
  return { form, value };
}

/**
 * Equal for distinguished names that differ only in string type, ASCII case or spacing (RFC 5280 section 7.1).
 * A name under another begins with that other's text.
 */
export function canonicalName(name: Element): string {
  const canonicalAttribute = (attribute: Element): string => {
    const value = childAt(attribute, 1);
    const text = textOf(value)
      ?.replace(/[ \t-\r]+/g, ' ')
      .replace(/^ | $/g, '');
    const comparable = text === undefined ? [value.tag, value.content.toString('hex')] : lowerAscii(text);
    return JSON.stringify([objectIdOf(childAt(attribute, 0)), comparable]);
  };
  return name.children
    .map(({ children }) => `${children.map(canonicalAttribute).sort().join('+')}\n`)
    .join('');
}

/** The values of one attribute of a distinguished name. */
export function attributesOf(name: Element, id: string): string[] {
  return name.children
    .flatMap(({ children }) => children)
    .filter((attribute) => objectIdOf(childAt(attribute, 0)) === id)
    .map((attribute) => textOf(childAt(attribute, 1)) ?? '');
}

export function lowerAscii(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

function textOf({ tag, content }: Element): string | undefined {
  if (tag === UTF8_STRING) return content.toString();
  if (tag === BMP_STRING) return Buffer.from(content).swap16().toString('utf16le');
  return ONE_BYTE_STRINGS.includes(tag) ? content.toString('latin1') : undefined;
}
