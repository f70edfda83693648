import { Duration, formatDurationCompact, type Timer } from '@suretick/ticks';
import { sendUnixDatagram } from '@suretick/transport-native';
import { refclockSample } from '@suretick/trusted-time-client/chrony';
import type { ChronyFeedSettings } from '../../settings/chrony.js';
import { log } from '../../system/log.js';
import type { Daemon } from '../daemon.js';
import type { Part } from '../part.js';
import { type Obstacle, unfitnessOf } from './fitness.js';

const INTERVAL = '1s';
const SEND_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'does not exist. Is chronyd running, with a "refclock SOCK" line for it?',
  ECONNREFUSED: 'has no reader. Is chronyd running, with a "refclock SOCK" line for it?',
  EACCES: 'may not be written by this user. chronyd makes it for root alone, so change its group and mode',
  EAGAIN: 'is full, so chronyd has stopped reading it',
  EPROTOTYPE: 'is not a datagram socket',
};

/** Sends a sample each second. Each goes to the path afresh, so a chronyd that restarts gets the next one. */
export function startRefclock(first: ChronyFeedSettings, daemon: Daemon): Part<ChronyFeedSettings> {
  const { sources } = daemon;
  let settings = first;
  let timer: Timer | undefined;
  let loggedKind: string | undefined;

  const send = (): Obstacle | null => {
    const sample = refclockSample(sources.clock);
    if (!sample) return { kind: 'no-time', message: 'there is no time' };
    if (Duration.compare(sample.error, settings.maxError) > 0) {
      const [bound, limit] = [sample.error, Duration.from(settings.maxError)].map(formatDurationCompact);
      return { kind: 'too-wide', message: `the error bound is ${bound}, and --feed-max-error is ${limit}` };
    }
    try {
      sendUnixDatagram(settings.socketPath, sample.bytes);
      return null;
    } catch (error) {
      const { code = 'failed' } = error as NodeJS.ErrnoException;
      return { kind: code, message: `${settings.socketPath} ${SEND_PROBLEMS[code] ?? `gave ${code}`}` };
    }
  };

  const logChange = (obstacle: Obstacle | null): void => {
    const kind = obstacle?.kind ?? `feeding ${settings.socketPath}`;
    if (kind === loggedKind) return;
    // Having no time yet is no trouble.
    const level = loggedKind === undefined && ['no-time', 'holdover'].includes(kind) ? 'info' : 'warn';
    loggedKind = kind;
    if (obstacle)
      log(`Not feeding chronyd: ${obstacle.message}`, { event: 'chrony-not-feeding', level, kind });
    else log(`Feeding chronyd through ${settings.socketPath}`, { event: 'chrony-feeding' });
  };

  const feed = (): void => {
    const obstacle = unfitnessOf(sources.status()) ?? send();
    daemon.chronyFeed = { isFeeding: obstacle === null, problem: obstacle?.message ?? null };
    logChange(obstacle);
    timer = sources.client.ticker.schedule(INTERVAL, feed, { keepAlive: false });
  };

  return {
    onServing: feed,
    update: (changed) => {
      settings = changed;
    },
    close: () => {
      timer?.cancel();
      daemon.chronyFeed = undefined;
    },
  };
}
