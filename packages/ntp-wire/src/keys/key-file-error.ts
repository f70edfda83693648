/** A key file cannot be read. The message never quotes the file, since any word of a bad line could be a key. */
export class KeyFileError extends Error {
  /** Always `'KeyFileError'`. */
  override readonly name: string = 'KeyFileError';
  /** Unlike the message, it stays the same between releases. */
  readonly code = 'BAD_KEY_FILE' as const;
  /** The bad line, counted from 1, or `undefined` if the fault is in the whole file. */
  readonly line: number | undefined;

  /** @internal */
  constructor(line: number | undefined, problem: string) {
    super(line === undefined ? `The key file ${problem}` : `Line ${line} of the key file ${problem}`);
    this.line = line;
  }
}
