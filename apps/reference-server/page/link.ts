import { formatDurationCompact } from '@suretick/ticks';
import { createTrustedTimeClient, type TrustedTimeClient } from '@suretick/trusted-time-client';
import { byId, show } from './dom.js';

export type TransportName = 'ws' | 'http';

/** The page's client of the server that sent it. */
export class Link {
  readonly transport: TransportName;
  readonly client: TrustedTimeClient;

  constructor(transport: TransportName, onChange: () => void) {
    this.transport = transport;
    // Relative, so that a proxy may put the server under a path.
    const address = new URL('ntp', location.href).href.replace(/^http/, transport);
    this.client = createTrustedTimeClient({ servers: [address], maxPollInterval: '16s', onEvent: onChange });
    show(byId('address'), address);
  }

  get isFailing(): boolean {
    return Boolean(this.client.status().sources[0]?.lastError);
  }

  /** Whether it could not be opened, and never has been. */
  get isBlocked(): boolean {
    const [source] = this.client.status().sources;
    return source?.samples === 0 && source.lastError?.name === 'TransportError';
  }

  draw(isServerInHoldover: boolean): void {
    const { now, sources } = this.client.status();
    const { samples = 0, delay, lastError } = sources[0] ?? {};
    const state = byId('link-state');
    if (now && lastError) show(state, 'No fresh samples: the bound grows', 'warning');
    else if (now && isServerInHoldover) show(state, 'Server in holdover: the bound grows', 'warning');
    else if (now) show(state, 'Synchronised', 'good');
    else show(state, lastError ? 'No trusted time' : 'Synchronising', lastError ? 'bad' : 'plain');
    const waiting =
      samples > 0 ? 'The device slept or its clock changed. Asking again…' : 'Asking the server…';
    show(byId('problem'), lastError?.message ?? waiting);
    const count = `${samples} ${samples === 1 ? 'sample' : 'samples'}`;
    show(
      byId('summary'),
      delay ? `${count}, last round trip ${formatDurationCompact(delay)}` : 'No samples yet',
    );
  }
}
