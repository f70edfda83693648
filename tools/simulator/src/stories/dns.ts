import type { Ticker } from '@suretick/ticks';
import { TransportError } from '@suretick/transport';
import type { DnsCondition, Story } from './story.js';

const ADDRESSES_PER_ANSWER = 4;
const SLOW_LOOKUP = '12s';

/** One host's resolver. A pool gives its next four addresses at each look-up. */
export class Dns {
  condition: DnsCondition = 'working';
  readonly #names: Story['names'];
  #lookUps = 0;

  constructor(names: Story['names']) {
    this.#names = names;
  }

  async resolve(name: string, ticker: Ticker): Promise<readonly string[]> {
    const addresses = this.#names[name];
    if (!addresses) return [name];
    const { condition } = this;
    if (condition === 'failing') throw new TransportError('NAME_NOT_RESOLVED', `Cannot resolve ${name}`);
    if (condition === 'blocked') return ['0.0.0.0'];
    if (condition === 'hung') await new Promise(() => {});
    if (condition === 'slow') await new Promise<void>((resolve) => ticker.schedule(SLOW_LOOKUP, resolve));
    const first = addresses.length > 1 ? (this.#lookUps++ * ADDRESSES_PER_ANSWER) % addresses.length : 0;
    return [...addresses.slice(first), ...addresses.slice(0, first)].slice(0, ADDRESSES_PER_ANSWER);
  }
}
