/** Reads exact amounts from chunks as they come, and holds no more than it was asked for and one chunk. */
export class ByteStream {
  readonly #chunks: AsyncIterator<Buffer> | Iterator<Buffer>;
  #held: Buffer = Buffer.alloc(0);

  /** A chunk need be valid only until the next is asked for. */
  constructor(chunks: AsyncIterable<Buffer> | Buffer[]) {
    this.#chunks = Array.isArray(chunks) ? chunks.values() : chunks[Symbol.asyncIterator]();
  }

  /** Fewer bytes mean that the input has ended. */
  async peek(count: number): Promise<Buffer> {
    const parts = [this.#held];
    for (let length = this.#held.length; length < count; ) {
      const { done, value } = await this.#chunks.next();
      if (done) break;
      parts.push(Buffer.from(value));
      length += value.length;
    }
    if (parts.length > 1) this.#held = Buffer.concat(parts);
    return this.#held.subarray(0, count);
  }

  async take(count: number): Promise<Buffer> {
    const bytes = await this.peek(count);
    this.#held = this.#held.subarray(bytes.length);
    return bytes;
  }

  /** All that is left, as it arrives. Each chunk is valid until the next is asked for. */
  async *rest(): AsyncGenerator<Buffer> {
    if (this.#held.length > 0) yield await this.take(this.#held.length);
    for (let next = await this.#chunks.next(); !next.done; next = await this.#chunks.next()) yield next.value;
  }
}
