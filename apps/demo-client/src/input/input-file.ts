/** A file's content, with any compression undone. */
export interface InputFile {
  /** Its name in a zip archive of several files. This is outside text. */
  readonly member: string | null;
  /** `null` if it is not known. */
  readonly sizeBytes: number | null;
  /** Each is valid until the next is asked for. Damage ends them with an error that says what is wrong. */
  readonly chunks: AsyncIterable<Buffer>;
}

/** A file that cannot be read. The rest of its archive still can. */
export function unreadableFile(member: string | null, error: unknown): InputFile {
  return {
    member,
    sizeBytes: null,
    chunks: { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(error) }) },
  };
}
