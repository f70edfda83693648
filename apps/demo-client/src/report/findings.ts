import { NtpReply, toQueryResult } from '@suretick/sntp-client';
import type { Duration, Ticks } from '@suretick/ticks';
import type { ClientStatus, SourceStatus, TrustedTimeClient } from '@suretick/trusted-time-client';
import { type SystemClockOffset, systemClockOffset } from '@suretick/trusted-time-client/system-clock';

export type DeviceOffset = Pick<SystemClockOffset, 'offset' | 'error'>;

/** What a client knows at one moment, beside the device's clock. */
export interface Findings {
  readonly status: ClientStatus;
  readonly device: SystemClockOffset | null;
  readonly waited: Duration;
}

export function findingsOf(client: TrustedTimeClient, start: Ticks): Findings {
  const device = systemClockOffset(client.clock);
  const status = client.status();
  return { status, device: status.now && device, waited: start.durationUntil(client.ticker.ticks()) };
}

/** How far a source is ahead of the device's clock. */
export function deviceOffsetOf(source: SourceStatus, { device }: Findings): Duration | null {
  if (device && source.offset) return device.offset.add(source.offset);
  return source.reading && source.details instanceof NtpReply ? toQueryResult(source.details).offset : null;
}

export function errorCodeOf({ lastError }: SourceStatus): string | null {
  return lastError && 'code' in lastError ? String(lastError.code) : null;
}
