import type { TrustedTimeClient } from '@suretick/trusted-time-client';
import { missNanos, widthMillis } from '../oracle/interval.js';
import type { TrueTime } from '../world/true-time.js';

/** A client's time, set against the truth. */
export interface Reading {
  readonly verdict: 'right' | 'wrong' | 'null';
  readonly isDegraded: boolean;
  readonly widthMillis: number;
  readonly missMillis: number;
}

export function read(client: TrustedTimeClient | null, time: TrueTime): Reading {
  const now = client?.now();
  if (!now) return { verdict: 'null', isDegraded: false, widthMillis: 0, missMillis: 0 };
  const missMillis = missNanos(now, time.now(), 1) / 1e6;
  return {
    verdict: missMillis > 0 ? 'wrong' : 'right',
    isDegraded: client?.getLatestTimeSignal()?.isDegraded === true,
    widthMillis: widthMillis(now),
    missMillis,
  };
}

export function describeReading({ verdict, isDegraded, widthMillis, missMillis }: Reading): string {
  if (verdict === 'null') return 'has no time';
  const accuracy = verdict === 'wrong' ? `is ${missMillis.toFixed(1)} ms wrong` : 'is right';
  return `${accuracy} (${widthMillis.toFixed(1)} ms wide${isDegraded ? ', degraded' : ''})`;
}
