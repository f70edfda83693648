import { NtpReply, toQueryResult } from '@suretick/sntp-client';
import type { Duration, Ticks } from '@suretick/ticks';
import type {
  ClientStatus,
  SourceStatus,
  TrustedTimeClient,
  TrustedTimeClientOptions,
} from '@suretick/trusted-time-client';
import { type SystemClockOffset, systemClockOffset } from '@suretick/trusted-time-client/system-clock';

export type DeviceOffset = Pick<SystemClockOffset, 'offset' | 'error'>;

/** What a client knows at one moment, beside the device's clock. */
export interface Findings {
  readonly status: ClientStatus;
  readonly device: SystemClockOffset | null;
  readonly waited: Duration;
  /** Whether plain servers may move the estimate inside an authenticated interval. */
  readonly isSteered: boolean;
}

export function findingsOf(
  client: TrustedTimeClient,
  start: Ticks,
  { plainSources }: Pick<TrustedTimeClientOptions, 'plainSources'>,
): Findings {
  const device = systemClockOffset(client.clock);
  const status = client.status();
  const hasPlainTime = status.sources.some(({ isAuthenticated, reading }) => reading && !isAuthenticated);
  const isSteered = plainSources === 'steer' && status.isAuthenticated && hasPlainTime;
  return {
    status,
    isSteered,
    device: status.now && device,
    waited: start.durationUntil(client.ticker.ticks()),
  };
}

/** How far a source is ahead of the device's clock. */
export function deviceOffsetOf(source: SourceStatus, { device }: Findings): Duration | null {
  if (device && source.offset) return device.offset.add(source.offset);
  return source.reading && source.details instanceof NtpReply ? toQueryResult(source.details).offset : null;
}

/** As an NTP server or a chronyd stated them. */
export function referenceOf({ details }: SourceStatus): { stratum: number; referenceId: number } | null {
  if (details instanceof NtpReply) return details.packet;
  const { stratum, referenceId } = (details ?? {}) as Record<string, unknown>;
  return typeof stratum === 'number' && typeof referenceId === 'number' ? { stratum, referenceId } : null;
}

export function errorCodeOf({ lastError }: SourceStatus): string | null {
  return lastError && 'code' in lastError ? String(lastError.code) : null;
}
