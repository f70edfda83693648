import { decrypt, encrypt, KEY_BYTES } from '../aead.js';

/** Each part is named by its offset in the buffer. No output may overlap an input. */
type Operation = (
  buffer: ArrayBuffer,
  keyAt: number,
  inputAt: number,
  inputLength: number,
  outputAt: number,
  ...componentOffsetsAndLengths: number[]
) => boolean;

/** AES-SIV within one buffer, which spares a server the making of a dozen views for each request. */
export interface AesSiv {
  /** Writes the tag, and then the ciphertext. Returns `false` if the cipher failed. */
  readonly encrypt: Operation;
  /** The input has at least a tag. Returns `false`, and gives no plaintext, unless it is authentic. */
  readonly decrypt: Operation;
  /** Makes one key quicker to use. A copy of it stays in memory until another is kept. */
  keepKey?(buffer: ArrayBuffer, keyAt: number): void;
}

function inBuffer(operate: typeof decrypt): Operation {
  return (buffer, keyAt, inputAt, inputLength, outputAt, ...places) => {
    const components: Uint8Array[] = [];
    for (let index = 0; index < places.length; index += 2)
      components.push(new Uint8Array(buffer, places[index], places[index + 1]));
    const key = new Uint8Array(buffer, keyAt, KEY_BYTES);
    const output = operate(key, components, new Uint8Array(buffer, inputAt, inputLength));
    if (!output) return false;
    new Uint8Array(buffer, outputAt).set(output);
    output.fill(0);
    return true;
  };
}

/** Works on every runtime. */
export const JAVASCRIPT_AES_SIV: AesSiv = { encrypt: inBuffer(encrypt), decrypt: inBuffer(decrypt) };
