import type { CommonClockOptions } from '@suretick/common-clock';
import { Draw } from '../draw.js';
import { Lan, type Node } from './lan.js';
import { Oracle } from './oracle.js';

export interface Verdict {
  readonly problems: readonly string[];
  readonly readings: number;
  readonly seconds: number;
  /** How often a node had to leave its timeline. */
  readonly changes: number;
}

const HOSTS = Array.from({ length: 6 }, (_, index) => `10.0.0.${index + 1}`);
const MAX_NODES = 8;
const SETTLE_MILLIS = 20_000;

/** One seeded run: single events that must leave the timeline alone, then any events at once, then peace. */
class Story {
  readonly lan: Lan;
  readonly oracle: Oracle;
  readonly #draw: Draw;
  readonly #options: CommonClockOptions;
  readonly #driftPpm: number;
  readonly #priorities: readonly number[];
  readonly #everyNode: Node[] = [];

  constructor(seed: number) {
    this.#draw = new Draw(seed + 1e9);
    const pick = <Item>(...items: Item[]): Item => this.#draw.pick(items);
    this.lan = new Lan(seed, {
      delay: pick(0.05, 0.3, 2, 10),
      jitter: pick(0, 0.02, 0.3, 2),
      loss: pick(0, 0.02, 0.1, 0.2),
      duplication: pick(0, 0.1),
      reordering: pick(0, 0.1),
    });
    this.oracle = new Oracle(this.lan);
    this.#options = {
      ...pick<CommonClockOptions>({}, {}, { multicast: '239.255.88.87' }, { peers: HOSTS }),
      ...pick<CommonClockOptions>({}, {}, {}, { key: 'a secret of the simulation' }),
    };
    this.#driftPpm = pick(20, 100, 490);
    this.#priorities = pick([1], [1], [0, 1, 2, 200]);
  }

  get changes(): number {
    return this.#everyNode.reduce((count, node) => count + node.changes.slice(1).filter(Boolean).length, 0);
  }

  async tell(): Promise<void> {
    const { oracle, lan } = this;
    for (let count = this.#draw.pick([2, 3, 5]); count > 0; count--) {
      this.#join();
      await oracle.watch(this.#draw.pick([0, 50, 1800]) * lan.random());
    }
    await oracle.awaitSettled(SETTLE_MILLIS, 'a cold start');
    await oracle.watch(3000);
    for (let count = 0; count < 2; count++) await this.#gentleEvent();
    for (let count = 0; count < 8; count++) {
      await this.#anyEvent();
      await oracle.watch(this.#draw.pick([200, 3000, 3000, 8000]) * lan.random());
    }
    // Long enough apart for the sides to drift beyond what a slew can mend.
    if (lan.random() < 0.1) await this.#longPartition();
    lan.network.heal();
    for (const node of lan.nodes) this.#wake(node);
    await oracle.watch(2000);
    await oracle.awaitSettled(SETTLE_MILLIS, 'the last event');
    await oracle.watch(2000);
    await oracle.awaitSettled(2000, 'settling');
    for (const node of lan.nodes) await lan.stop(node, { isCrash: false });
    oracle.demand(lan.network.openSockets === 0, () => 'a released node left a socket open');
  }

  #join(): void {
    const { nodes, random } = this.lan;
    // A list of peers has one port for each host. Otherwise nodes share hosts.
    const hosts = HOSTS.filter((host) => !this.#options.peers || nodes.every((node) => node.host !== host));
    if (hosts.length === 0 || nodes.length === MAX_NODES) return;
    const options = { ...this.#options, priority: this.#draw.pick(this.#priorities) };
    this.#everyNode.push(
      this.lan.start(this.#draw.pick(hosts), (2 * random() - 1) * this.#driftPpm, options),
    );
  }

  async #gentleEvent(): Promise<void> {
    const { oracle, lan } = this;
    const [master] = lan.masters;
    const witnesses = lan.nodes.map((node) => ({ node, changes: node.changes.length }));
    const event =
      lan.nodes.length < 2 ? 'a join' : this.#draw.pick(['a join', 'a crash', 'a goodbye', 'a restart']);
    if (master && event !== 'a join') await lan.stop(master, { isCrash: event !== 'a goodbye' });
    if (event === 'a join' || event === 'a restart') this.#join();
    await oracle.awaitSettled(SETTLE_MILLIS, event);
    await oracle.watch(1500);
    for (const { node, changes } of witnesses) {
      oracle.demand(node.changes.length === changes, () => `${event} changed the timeline of ${node.name}`);
    }
    const keepsLead =
      event === 'a join' && lan.nodes.every(({ priority }) => priority <= (master?.priority ?? 0));
    if (keepsLead) oracle.demand(lan.masters[0] === master, () => 'a join caused a needless election');
  }

  async #anyEvent(): Promise<void> {
    const { lan } = this;
    const victim =
      lan.awake.length > 0 ? this.#draw.pick([...lan.masters, ...lan.masters, ...lan.awake]) : undefined;
    switch (
      this.#draw.pick(['join', 'join', 'stop', 'stop', 'split', 'split', 'heal', 'sleep', 'wake'] as const)
    ) {
      case 'join':
        return this.#join();
      case 'stop':
        return victim && lan.nodes.length > 1 ? lan.stop(victim, { isCrash: lan.random() < 0.7 }) : undefined;
      case 'split':
        return lan.network.partition(...[0.5, 0.15].map((share) => HOSTS.filter(() => lan.random() < share)));
      case 'heal':
        return lan.network.heal();
      case 'sleep':
        if (victim) victim.isMute = true;
        return victim?.oscillator.sleep();
      case 'wake':
        for (const node of lan.nodes) this.#wake(node);
    }
  }

  async #longPartition(): Promise<void> {
    this.lan.network.partition(HOSTS.slice(0, 3));
    await this.oracle.watch(60_000);
  }

  #wake(node: Node): void {
    if (!node.oscillator.isAsleep) return;
    node.isMute = false;
    node.oscillator.wake(BigInt(Math.floor(this.lan.random() * 1e10)));
    node.clock.ticker.ticks();
  }
}

export async function runStory(seed: number): Promise<Verdict> {
  const story = new Story(seed);
  await story.tell();
  const { problems, readings } = story.oracle;
  return { problems, readings, seconds: story.lan.trueMicros / 1e6, changes: story.changes };
}
