import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Timer } from '@suretick/ticks';
import type { createLiteClient, LiteClient } from '@suretick/trusted-time-client/lite';
import { Draw } from '../draw.js';
import { DAY, HOUR, toNanos } from '../units.js';
import { type Crystal, drift, sum, temperature } from '../world/crystal.js';
import { HostOscillator } from '../world/host-oscillator.js';
import type { Path, World } from '../world/world.js';

export interface PageSpec {
  readonly servers: readonly string[];
  readonly crystal?: Crystal;
  /** The step to which the browser rounds its clocks. Default: 0.1 ms. */
  readonly stepMillis?: number;
  /** To every server. Default: an ordinary one for each. */
  readonly path?: Path;
  readonly allowDegraded?: boolean;
}

const NTP_PORT = 123;
const LITE_ENTRY = createRequire(import.meta.url).resolve('@suretick/trusted-time-client/lite');
const SCRIPT = readFileSync(join(dirname(LITE_ENTRY), '../suretick-lite.min.js'), 'utf8');

const pageCounts = new WeakMap<World, number>();

function responseOf(bytes?: Uint8Array): object {
  const chunks = [bytes];
  return { ok: true, body: { getReader: () => ({ read: async () => ({ value: chunks.pop() }) }) } };
}

/** A web page that loads the shipped script of the lite client, with simulated clocks, timers and `fetch`. */
export class Page {
  readonly address: string;
  readonly client: LiteClient;
  /** How many NTP requests it has sent. */
  requestCount = 0;
  /** When a request left whose reply has just come, in the world's seconds. */
  onReply: (sentAtSeconds: number) => void = () => {};
  readonly #world: World;
  readonly #oscillator: HostOscillator;
  #wallOffsetMillis: number;
  #queuedDuringSleep: (() => void)[] = [];

  constructor(world: World, spec: PageSpec) {
    const { draw, network } = world;
    const ordinary = sum(
      drift(draw.between(-50, 50)),
      temperature(draw.between(0, 4), draw.scale(HOUR, DAY)),
    );
    const { servers, crystal = ordinary, stepMillis = 0.1, allowDegraded } = spec;
    pageCounts.set(world, (pageCounts.get(world) ?? 0) + 1);
    this.address = `198.51.100.${100 + (pageCounts.get(world) ?? 0)}`;
    this.#world = world;
    this.#oscillator = new HostOscillator(network.ticker, {
      crystal,
      resolutionNanos: 1,
      uptimeNanos: toNanos(1),
    });
    this.#wallOffsetMillis = Number(world.time.uniformNanos / 1_000_000n) + draw.between(-DAY, DAY) * 1000;
    for (const server of servers) {
      const { up, down } = spec.path ?? world.ordinaryPath();
      network.setLink(this.address, server, up);
      network.setLink(server, this.address, down);
    }

    const round = (millis: number): number => Math.floor(millis / stepMillis) * stepMillis;
    const readCounter = (): number => round(this.#oscillator.readMillis() - this.#oscillator.sleptMillis);
    const readWall = (): number => Math.floor(round(this.#oscillator.readMillis() + this.#wallOffsetMillis));
    // No simulated time passes while the client measures the clock's step, so the first reading is a step early.
    const startMillis = readCounter();
    const firstReadings = [startMillis - stepMillis];
    const scope: { Suretick?: { createLiteClient: typeof createLiteClient } } = {};
    const globals = {
      globalThis: scope,
      performance: { now: () => firstReadings.pop() ?? startMillis },
      Date: class extends Date {
        static override now = readWall;
      },
      Math: Object.assign(Object.create(Math), { random: new Draw(draw.seed()).random }),
      setTimeout: (callback: () => void, millis: number) =>
        this.#oscillator.schedule(toNanos(millis / 1000), callback),
      clearTimeout: (timer?: Timer) => timer?.cancel(),
      fetch: this.#fetch,
    };
    new Function(...Object.keys(globals), SCRIPT)(...Object.values(globals));
    if (!scope.Suretick) throw new Error('The script defined no Suretick');
    this.client = scope.Suretick.createLiteClient({
      servers: servers.map((server) => `http://${server}`),
      allowDegraded,
    });
    this.client.now();
    globals.performance.now = readCounter;
  }

  get isAsleep(): boolean {
    return this.#oscillator.isAsleep;
  }

  sleep(): void {
    this.#oscillator.sleep();
  }

  /** @param witnessedSeconds How long `Date` says that it slept. Zero is a pause that no clock counted. */
  wake(witnessedSeconds: number): void {
    this.#oscillator.wake(toNanos(witnessedSeconds));
    for (const deliver of this.#queuedDuringSleep.splice(0)) deliver();
  }

  changeWallClock(seconds: number): void {
    this.#wallOffsetMillis += seconds * 1000;
  }

  /** Each POST is a datagram to the server's NTP port. One that is lost hangs until it is aborted. */
  readonly #fetch = async (
    url: string,
    { body, signal }: { body: Uint8Array; signal: AbortSignal },
  ): Promise<object> => {
    if (body.length === 0) return responseOf();
    const { network, time } = this.#world;
    const sentAtSeconds = time.elapsedSeconds;
    this.requestCount++;
    return new Promise((resolve, reject) => {
      const onDatagram = (bytes: Uint8Array): void => {
        const deliver = (): void => {
          this.onReply(sentAtSeconds);
          resolve(responseOf(bytes));
        };
        if (this.isAsleep) this.#queuedDuringSleep.push(deliver);
        else deliver();
      };
      const connected = network
        .host(this.address)
        .connect({ host: new URL(url).hostname, port: NTP_PORT }, { onDatagram, onError: reject });
      connected.then((connection) => connection.send(body)).catch(reject);
      signal.addEventListener('abort', () => {
        reject(signal.reason);
        void connected.then((connection) => connection.close());
      });
    });
  };
}
