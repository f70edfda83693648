import type { TimeSource } from '@suretick/logical-clock';
import { chronyEndpoint } from '../chrony/address.js';
import type { TrustedTimeClientOptions } from '../client-options.js';
import { onDemandSource } from './on-demand-source.js';

/** A bad address throws at once. The rest of the code loads when the source starts. */
export function sourceForChrony(address: string, options: TrustedTimeClientOptions): TimeSource {
  chronyEndpoint(address);
  const { maxDriftPpm, maxWanderPpm, maxAgingPpmPerDay, transports } = options;
  return onDemandSource({ name: address.trim() }, async () => {
    const { chronySource } = await import('../chrony/chrony-source.js');
    return chronySource(address, {
      maxDriftPpm,
      maxWanderPpm,
      maxAgingPpmPerDay,
      transport: transports?.ntp,
    });
  });
}
