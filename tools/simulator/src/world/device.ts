import { Ticker } from '@suretick/ticks';
import type { Transport } from '@suretick/transport';
import type { SimulatedNetwork } from '@suretick/transport/testing';
import {
  createTrustedTimeClient,
  type TrustedTimeClient,
  type TrustedTimeClientOptions,
} from '@suretick/trusted-time-client';
import type { Oracle } from '../oracle/oracle.js';
import { toNanos } from '../units.js';
import { type Hardware, HostOscillator } from './host-oscillator.js';
import { SleepBacklog } from './sleep-backlog.js';

export interface DeviceParts {
  readonly address: string;
  readonly network: SimulatedNetwork;
  readonly hardware: Hardware;
  readonly options: TrustedTimeClientOptions;
  readonly oracle: Oracle;
}

/** A host that runs the shipped client, with an oracle looking on. */
export class Device {
  readonly address: string;
  readonly oracle: Oracle;
  readonly #parts: DeviceParts;
  #oscillator: HostOscillator;
  #client: TrustedTimeClient | null = null;
  readonly #backlog = new SleepBacklog(() => this.isAsleep);

  constructor(parts: DeviceParts) {
    this.#parts = parts;
    this.address = parts.address;
    this.oracle = parts.oracle;
    this.#oscillator = new HostOscillator(parts.network.ticker, parts.hardware);
    this.start();
  }

  get client(): TrustedTimeClient {
    if (!this.#client) throw new Error(`The client on ${this.address} is stopped`);
    return this.#client;
  }

  get isAsleep(): boolean {
    return this.#oscillator.isAsleep;
  }

  start(): void {
    this.#client = createTrustedTimeClient({
      ...this.#parts.options,
      ticker: new Ticker(this.#oscillator),
      transports: { ntp: ({ ticker }) => this.transport(ticker) },
      onEvent: (event) => this.oracle.hear(event),
    });
    this.#client.addTimeSignalListener(() => this.read());
    this.oracle.watch(this.#client);
    this.read();
  }

  /** The signals that the oracle kept are still read afterwards. */
  async stop(): Promise<void> {
    const client = this.#client;
    this.#client = null;
    this.oracle.watch(null);
    await client?.dispose();
  }

  reboot(uptimeSeconds: number): void {
    const { network, hardware } = this.#parts;
    this.#oscillator = new HostOscillator(network.ticker, {
      ...hardware,
      uptimeNanos: toNanos(uptimeSeconds),
    });
    this.oracle.forgetSignals();
  }

  sleep(): void {
    this.#oscillator.sleep();
  }

  wake(witnessedSeconds: number): void {
    this.#oscillator.wake(toNanos(witnessedSeconds));
    this.oracle.noteBreak();
    this.#backlog.deliver();
  }

  /** Only a step to below the last reading can be seen, so there is a reading on each side of it. */
  stepBack(seconds: number): void {
    this.read();
    this.#oscillator.stepBack(toNanos(seconds));
    this.oracle.noteBreak();
    this.read();
  }

  /** Checks every kind of reading, and gives the width of `now()` in milliseconds, or `null` without time. */
  read(): number | null {
    return this.isAsleep ? null : this.oracle.check();
  }

  transport(ticker: Ticker): Transport {
    return this.#backlog.wrap(this.#parts.network.host(this.address, ticker), () => {
      // The bound is at its oldest just before a sample.
      this.read();
    });
  }
}
