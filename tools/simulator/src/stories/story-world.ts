import { Instant } from '@suretick/ticks';
import { type LinkConditions, SimulatedNetwork } from '@suretick/transport/testing';
import { Draw } from '../draw.js';
import { toDuration } from '../units.js';
import { TrueTime } from '../world/true-time.js';
import { Dns } from './dns.js';
import { Host } from './host.js';
import type { Product } from './product.js';
import type { HostAction, HostPlan, SourcePlan, Step, Story } from './story.js';
import { Upstream } from './upstream.js';

const START_NANOS = Instant.from('2025-02-01T00:00:00Z').epochNanoseconds;

/** The network, the upstreams and the hosts of one story. It carries out the story's steps. */
export class StoryWorld {
  readonly time: TrueTime;
  readonly upstreams: Map<string, Upstream> = new Map();
  readonly hosts: readonly Host[];
  readonly #story: Story;
  readonly #product: Product;
  readonly #draw: Draw;
  readonly #network: SimulatedNetwork;
  readonly #dns: Dns;
  readonly #links = new Map<string, LinkConditions>();
  readonly #disconnected = new Set<string>();
  readonly #newHosts: Host[] = [];
  #hasStarted = false;

  constructor(story: Story, product: Product) {
    const draw = new Draw(story.seed);
    this.#story = story;
    this.#product = product;
    this.#draw = draw;
    this.#network = new SimulatedNetwork({ seed: draw.seed() });
    this.time = new TrueTime(this.#network.ticker, START_NANOS, null);
    this.#dns = new Dns(story.names);
    for (const address of story.upstreams) {
      const upstream = new Upstream(this.time, new Draw(draw.seed()));
      this.upstreams.set(address, upstream);
      this.#links.set(address, this.#drawLink(0.001, 0.012));
      void this.#network
        .host(address)
        .listen({ host: address, port: 123 }, (request) => upstream.answer(request));
    }
    for (const { address } of story.hosts) this.#links.set(address, this.#drawLink(0.000_1, 0.002));
    this.hosts = story.hosts.map((plan) => this.#addHost(plan, story.kind !== 'client', this.#dns));
  }

  /** Whether half of some pool's answering members lie. A client that finds them all must then have no time. */
  get hasLyingPool(): boolean {
    return Object.values(this.#story.names).some((addresses) => {
      const members = addresses.flatMap((address) => this.upstreams.get(address) ?? []);
      const answering = members.filter(({ condition }) => condition === 'honest');
      const liars = answering.filter(({ tellsTheTruth }) => !tellsTheTruth);
      return members.length > 1 && liars.length > 0 && liars.length >= answering.length / 2;
    });
  }

  async wait(seconds: number): Promise<void> {
    await this.#network.run(toDuration(seconds));
  }

  async take(step: Step): Promise<void> {
    if ('upstream' in step) {
      const upstream = this.upstreams.get(step.upstream);
      if (!upstream) throw new RangeError(`The story has no upstream ${step.upstream}`);
      upstream.condition = step.type === 'lie' ? 'honest' : step.type;
      if (step.type === 'lie' || step.type === 'honest')
        upstream.lieSeconds = 'seconds' in step ? step.seconds : 0;
    } else if (step.type === 'dns') this.#dns.condition = step.condition;
    else {
      await this.#startHosts();
      if (step.type === 'wait') return this.wait(step.seconds);
      if ('host' in step) return this.#act(this.#hostAt(step.host), step.type);
      const hosts = step.hosts.map((address) => this.#hostAt(address));
      for (const host of hosts) host.suspend();
      await this.wait(step.seconds);
      for (const host of hosts) host.resume(step.type === 'sleep' ? step.seconds : null);
    }
  }

  /**
   * Ends the passing faults, and sees to it that an honest upstream answers. Upstreams that are dead, unsynchronised
   * or refusing stay so. So do a client's liars, while a group's are corrected.
   */
  async stopFaults(): Promise<void> {
    await this.#startHosts();
    this.#dns.condition = 'working';
    const upstreams = [...this.upstreams.values()];
    for (const upstream of upstreams) {
      if (upstream.condition === 'lossy' || upstream.condition === 'rate-kiss') upstream.condition = 'honest';
      if (this.#story.kind !== 'client') upstream.lieSeconds = 0;
    }
    for (const host of this.hosts) {
      const addresses = this.oracleSources(host).flatMap(({ server }) => this.#story.names[server] ?? server);
      const usable = addresses.filter((address) => !host.history.deniedBy.has(address));
      if (!usable.some((address) => this.upstreams.get(address)?.tellsTheTruth))
        await this.take({
          type: 'honest',
          upstream: this.#draw.pick(usable.length > 0 ? usable : addresses),
        });
      await this.#act(host, 'reconnect');
      if (!host.client) await host.start();
    }
  }

  /** The sources whose vote decides the host's time. A new client of a group's own servers would share their mistakes. */
  oracleSources({ plan }: Host): readonly SourcePlan[] {
    const { kind, upstreams } = this.#story;
    const keyed = plan.sources.filter(({ mode }) => mode === 'keyed');
    if (kind === 'client') return keyed.length > 0 ? keyed : plan.sources;
    // A peer in holdover on a wrong time is a liar that only its own upstream can correct.
    const wasMisled = this.hosts.some(({ history }) => history.liedToBy.size > 0 || history.wasPaused);
    if (kind === 'pair' && wasMisled) return plan.sources.filter(({ server }) => upstreams.includes(server));
    return upstreams.map((server) => ({ server, mode: 'plain' }));
  }

  /** Starts a client without a past beside `old`, on the same links. A server that has denied `old` denies it too. */
  async startNewClient(old: Host): Promise<Host> {
    const sources = this.oracleSources(old);
    const address = `203.0.113.${this.#newHosts.length + 1}`;
    const host = this.#addHost(
      { ...old.plan, address, sources, hasStore: false },
      false,
      new Dns(this.#story.names),
    );
    for (const server of old.history.deniedBy) this.#network.setLink(address, server, { loss: 1 });
    this.#newHosts.push(host);
    await host.start();
    return host;
  }

  async end(): Promise<void> {
    for (const host of [...this.hosts, ...this.#newHosts]) await host.stop();
  }

  #hostAt(address: string): Host {
    const host = this.hosts.find(({ plan }) => plan.address === address);
    if (!host) throw new RangeError(`The story has no host ${address}`);
    return host;
  }

  #drawLink(leastSeconds: number, mostSeconds: number): LinkConditions {
    const delaySeconds = this.#draw.between(leastSeconds, mostSeconds);
    return {
      delay: toDuration(delaySeconds),
      jitter: toDuration(delaySeconds * this.#draw.scale(0.01, 0.2)),
    };
  }

  #addHost(plan: HostPlan, isServing: boolean, dns: Dns): Host {
    const network = this.#network;
    for (const [server, link] of this.#links) {
      network.setLink(plan.address, server, link);
      network.setLink(server, plan.address, link);
    }
    const draw = new Draw(this.#draw.seed());
    return new Host({ plan, isServing, product: this.#product, network, time: this.time, dns, draw });
  }

  async #startHosts(): Promise<void> {
    if (this.#hasStarted) return;
    this.#hasStarted = true;
    for (const host of this.hosts) await host.start();
  }

  async #act(host: Host, action: HostAction): Promise<void> {
    if (action === 'refresh') void host.client?.refresh();
    else if (action === 'disconnect' || action === 'reconnect') {
      this.#disconnected[action === 'disconnect' ? 'add' : 'delete'](host.plan.address);
      this.#network.partition(...[...this.#disconnected].map((address) => [address]));
    } else {
      await host.stop({ isCrash: action === 'crash' });
      if (action === 'reboot') host.reboot();
      if (action !== 'stop') await host.start();
    }
  }
}
