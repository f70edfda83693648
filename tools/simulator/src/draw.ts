import { seededRandom } from '@suretick/transport/testing';

/** Parameters that depend only on the seed. */
export class Draw {
  readonly random: () => number;

  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.random();
  }

  /** Each order of magnitude is as likely as any other. */
  scale(low: number, high: number): number {
    return low * (high / low) ** this.random();
  }

  chance(probability: number): boolean {
    return this.random() < probability;
  }

  sign(): 1 | -1 {
    return this.random() < 0.5 ? 1 : -1;
  }

  pick<Item>(items: readonly Item[]): Item {
    const item = items[Math.floor(this.random() * items.length)];
    if (item === undefined) throw new RangeError('There is nothing to pick from');
    return item;
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    return items
      .map((item) => ({ item, rank: this.random() }))
      .sort((left, right) => left.rank - right.rank)
      .map(({ item }) => item);
  }

  /** For a stream of its own, so that one part's draws do not move another's. */
  seed(): number {
    return Math.floor(this.random() * 2 ** 32);
  }
}
