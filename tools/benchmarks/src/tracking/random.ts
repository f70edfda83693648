import { createHash } from 'node:crypto';

/** Seeded random numbers: the words of SHAKE-256 over the seed. */
export class Random {
  readonly #seed: string;
  #block = 0;
  #bytes: Buffer = Buffer.alloc(0);
  #position = 0;

  constructor(seed: string) {
    this.#seed = seed;
  }

  /** Above 0 and below 1. */
  uniform(): number {
    if (this.#position === this.#bytes.length) {
      const hash = createHash('shake256', { outputLength: 65_536 });
      this.#bytes = hash.update(`${this.#seed}/${this.#block++}`).digest();
      this.#position = 0;
    }
    this.#position += 4;
    return (this.#bytes.readUInt32LE(this.#position - 4) + 0.5) / 2 ** 32;
  }

  exponential(): number {
    return -Math.log(this.uniform());
  }

  normal(): number {
    return Math.sqrt(2 * this.exponential()) * Math.cos(2 * Math.PI * this.uniform());
  }
}
