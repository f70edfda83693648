/** One ASN.1 value. A string is taken as hex. */
export function der(tag: number, ...parts: readonly (Uint8Array | string)[]): Buffer {
  const content = Buffer.concat(
    parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'hex') : part)),
  );
  const digits = base(256, content.length);
  const length = content.length < 0x80 ? digits : [0x80 + digits.length, ...digits];
  return Buffer.concat([Uint8Array.of(tag, ...length), content]);
}

export function sequence(...parts: readonly (Uint8Array | string)[]): Buffer {
  return der(0x30, ...parts);
}

export function objectId(dotted: string): Buffer {
  const [first = 0, second = 0, ...rest] = dotted.split('.').map(Number);
  const bytes = [40 * first + second, ...rest].flatMap((arc) =>
    base(128, arc).map((digit, at, { length }) => (at < length - 1 ? digit | 0x80 : digit)),
  );
  return der(0x06, Uint8Array.from(bytes));
}

function base(radix: number, value: number): number[] {
  return value < radix ? [value] : [...base(radix, Math.floor(value / radix)), value % radix];
}
