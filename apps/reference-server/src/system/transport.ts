import type { Transport } from '@suretick/transport';
import { udpTransport } from '@suretick/transport/udp';
import { bestTicker, nativeProblem, nativeTransport } from '@suretick/transport-native';

export type TransportName = 'native' | 'dgram';

export interface ChosenTransport {
  readonly transport: Transport;
  /** How many threads will answer. */
  readonly workers: number;
  /** For the log. */
  readonly description: string;
}

/** Without a wish, it is the native one if that loads. */
export function chooseTransport(wish: TransportName | undefined, workers: number): ChosenTransport {
  const problem = nativeProblem();
  if (wish === 'native' || (wish === undefined && problem === null)) {
    const description = `Transport: native${workers > 1 ? `, in ${workers} workers` : ''}`;
    return { transport: nativeTransport(), workers, description };
  }
  const notes = [
    'Transport: dgram',
    ...(wish === 'dgram' ? [] : [`The native one is not available: ${problem}`]),
    ...(workers > 1 ? ['One thread answers, because --workers needs the native transport'] : []),
  ];
  return { transport: udpTransport({ ticker: bestTicker() }), workers: 1, description: notes.join('. ') };
}
