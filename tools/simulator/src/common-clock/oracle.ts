import type { CommonTime } from '@suretick/common-clock';
import type { Lan, Node } from './lan.js';

const LOOK_MILLIS = 50;
const JUMP_MICROS = 1000;

interface Observation {
  readonly time: CommonTime;
  readonly trueMicros: number;
  readonly changes: number;
}

/** Watches a LAN through the public interface alone, and notes each broken rule. */
export class Oracle {
  readonly problems: string[] = [];
  readings = 0;
  readonly #lan: Lan;
  readonly #last = new Map<Node, Observation>();
  readonly #highestMicros = new Map<string, number>();

  constructor(lan: Lan) {
    this.#lan = lan;
  }

  demand(holds: boolean, problem: () => string): void {
    if (!holds) this.problems.push(`at ${(this.#lan.trueMicros / 1e6).toFixed(2)} s, ${problem()}`);
  }

  async watch(millis: number, lookMillis: number = LOOK_MILLIS): Promise<void> {
    for (let left = millis; left > 0; left -= lookMillis) {
      await this.#lan.run(Math.min(left, lookMillis));
      const { masters, awake } = this.#lan;
      for (const node of awake) this.#look(node, masters);
    }
  }

  /** One master, of the highest priority, and everyone on its timeline. */
  get isSettled(): boolean {
    const { masters, nodes } = this.#lan;
    const [master] = masters;
    if (!master || masters.length > 1 || master.clock.timelineId === null) return false;
    return nodes.every(
      (node) =>
        node === master ||
        (node.priority <= master.priority &&
          node.clock.timelineId === master.clock.timelineId &&
          this.#masterOf(node, masters) === master),
    );
  }

  /** Returns how long it took. */
  async awaitSettled(limitMillis: number, after: string): Promise<number> {
    let millis = 0;
    for (; !this.isSettled && millis < limitMillis; millis += LOOK_MILLIS) await this.watch(LOOK_MILLIS);
    this.demand(this.isSettled, () => {
      const nodes = this.#lan.nodes.map(
        ({ name, clock }) => `${name}: ${clock.state} of ${clock.timelineId}`,
      );
      return `${limitMillis} ms after ${after} it had not settled: ${nodes.slice(0, 10).join('; ')}`;
    });
    return millis;
  }

  #masterOf({ clock }: Node, masters: readonly Node[]): Node | undefined {
    const address = clock.masterAddress;
    return masters.find(
      (master) => master.host === address?.host && master.clock.masterAddress?.port === address.port,
    );
  }

  #look(node: Node, masters: readonly Node[]): void {
    const { name, clock, changes } = node;
    const time = clock.now();
    const told = changes.at(-1) ?? null;
    this.demand(
      told === (time?.timelineId ?? null),
      () => `${name} is on ${time?.timelineId}, and was told ${told}`,
    );
    if (!time) return;
    this.readings++;

    const key = `${name} ${time.timelineId}`;
    this.demand(time.micros >= (this.#highestMicros.get(key) ?? 0), () => `${name} went backwards`);
    this.#highestMicros.set(key, time.micros);

    const { trueMicros } = this.#lan;
    const last = this.#last.get(node);
    this.#last.set(node, { time, trueMicros, changes: changes.length });
    if (last?.changes === changes.length) {
      const jumpMicros = time.micros - last.time.micros - (trueMicros - last.trueMicros);
      this.demand(
        Math.abs(jumpMicros) < JUMP_MICROS,
        () => `${name} jumped ${Math.round(jumpMicros)} µs untold`,
      );
    }

    const truth = this.#masterOf(node, masters)?.clock.now();
    if (truth?.timelineId !== time.timelineId) return;
    this.demand(
      time.earliestMicros <= truth.micros && truth.micros <= time.latestMicros,
      () => `${name} has ${time.earliestMicros} to ${time.latestMicros}, and its master ${truth.micros}`,
    );
  }
}
