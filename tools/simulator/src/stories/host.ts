import type { NtpServer } from '@suretick/ntp-server';
import { peerSources } from '@suretick/sntp-client/peer';
import { Ticker } from '@suretick/ticks';
import type { Transport } from '@suretick/transport';
import type { SimulatedNetwork } from '@suretick/transport/testing';
import type { Store, TrustedTimeClient } from '@suretick/trusted-time-client';
import { Draw } from '../draw.js';
import { DAY, HOUR, toNanos } from '../units.js';
import { drift, sum, temperature } from '../world/crystal.js';
import { type Hardware, HostOscillator } from '../world/host-oscillator.js';
import { SleepBacklog } from '../world/sleep-backlog.js';
import type { TrueTime } from '../world/true-time.js';
import type { Dns } from './dns.js';
import { HostHistory } from './host-history.js';
import type { Product } from './product.js';
import type { HostPlan, SourcePlan } from './story.js';
import { KEY } from './upstream.js';

export interface HostParts {
  readonly plan: HostPlan;
  readonly isServing: boolean;
  readonly product: Product;
  readonly network: SimulatedNetwork;
  readonly time: TrueTime;
  readonly dns: Dns;
  readonly draw: Draw;
}

/** A machine whose client can be stopped, paused, put to sleep and started again. */
export class Host {
  readonly plan: HostPlan;
  readonly history: HostHistory;
  client: TrustedTimeClient | null = null;
  readonly #parts: HostParts;
  readonly #hardware: Hardware;
  readonly #backlog = new SleepBacklog(() => this.#oscillator.isAsleep);
  #oscillator: HostOscillator;
  #server: NtpServer | null = null;
  #stored: Uint8Array | null = null;

  constructor(parts: HostParts) {
    const { plan, draw, network, time } = parts;
    this.#parts = parts;
    this.plan = plan;
    this.history = new HostHistory(plan, time);
    const crystal = sum(drift(draw.between(-50, 50)), temperature(draw.between(0, 4), draw.scale(HOUR, DAY)));
    this.#hardware = { crystal, resolutionNanos: 1, uptimeNanos: toNanos(draw.scale(1, 30 * DAY)) };
    this.#oscillator = new HostOscillator(network.ticker, this.#hardware);
  }

  async start(): Promise<void> {
    const { plan, product, draw, isServing } = this.#parts;
    const ticker = new Ticker(this.#oscillator);
    const transport = this.#transport(ticker);
    const inMode = (...modes: readonly SourcePlan['mode'][]): string[] =>
      plan.sources.filter(({ mode }) => modes.includes(mode)).map(({ server }) => server);
    const polling = { ...plan.options, random: new Draw(draw.seed()).random };
    const store: Store = {
      load: () => this.#stored,
      save: (bytes) => {
        this.#stored = bytes;
      },
    };
    this.history.noteStart();
    const client = product.createClient({
      ...polling,
      ticker,
      transports: { ntp: () => transport },
      servers: inMode('plain', 'keyed'),
      authenticators: Object.fromEntries(inMode('keyed').map((server) => [server, KEY])),
      sources: peerSources(inMode('peer'), { ...polling, transport, ownAddresses: () => [] }),
      store: plan.hasStore ? store : undefined,
    });
    client.addTimeSignalListener(() => this.history.noteSignal(client));
    this.client = client;
    if (isServing)
      this.#server = await product.serve(client, [
        { transport, endpoint: { host: plan.address, port: 123 } },
      ]);
  }

  /** After a crash, the store holds only what was saved before. */
  async stop({ isCrash }: { readonly isCrash?: boolean } = {}): Promise<void> {
    const { client } = this;
    const stored = this.#stored;
    this.client = null;
    await this.#server?.close();
    await client?.dispose();
    if (isCrash) this.#stored = stored;
  }

  reboot(): void {
    this.#oscillator = new HostOscillator(this.#parts.network.ticker, {
      ...this.#hardware,
      uptimeNanos: toNanos(20),
    });
    this.history.noteBreak();
  }

  suspend(): void {
    this.#oscillator.sleep();
  }

  /** @param sleptSeconds `null` for a pause that the host cannot see. */
  resume(sleptSeconds: number | null): void {
    this.#oscillator.wake(sleptSeconds === null ? null : toNanos(sleptSeconds));
    if (sleptSeconds === null) this.history.notePause();
    else this.history.noteBreak();
    this.#backlog.deliver();
  }

  #transport(ticker: Ticker): Transport {
    const { network, plan, dns } = this.#parts;
    const host = network.host(plan.address, ticker);
    return {
      ...this.#backlog.wrap(host, (bytes, from) => this.history.noteReply(bytes, from.host)),
      resolve: (name) => dns.resolve(name, ticker),
    };
  }
}
