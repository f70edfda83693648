import { systemTicker, type Timer } from '@suretick/ticks';
import { log } from '../../system/log.js';
import { notify, type ServiceManager, serviceManager } from '../../system/service-manager.js';
import type { Daemon, DaemonPart } from '../daemon.js';
import { stateOf } from './status.js';

const MAX_INTERVAL_MILLIS = 5000;
// So one that is lost or late does no harm.
const PINGS_PER_WATCHDOG = 3;
const MAX_STATUS_LENGTH = 300;

/**
 * Tells systemd that the daemon is ready, how it is doing, and that it is alive. Neither readiness nor life
 * depends on having time, since a restart mends no outage of the sources.
 */
export const systemdPart: DaemonPart<ServiceManager> = {
  select: serviceManager,
  start: (manager, daemon) => {
    const { watchdogMillis = Number.POSITIVE_INFINITY } = manager;
    const intervalMillis = Math.min(MAX_INTERVAL_MILLIS, watchdogMillis / PINGS_PER_WATCHDOG);
    let timer: Timer | undefined;
    let isServing = false;
    let hasToldReady = false;
    let isFailing = false;

    const tell = async (assignments: readonly string[]): Promise<void> => {
      const error = await notify(manager, assignments).catch((cause: Error) => cause);
      if (error && !isFailing)
        log(`Cannot notify systemd at ${manager.socket}: ${error.message}`, {
          event: 'notify-failed',
          level: 'warn',
        });
      isFailing = error !== undefined;
    };

    const report = async (): Promise<void> => {
      // Each thread that answers NTP must answer this, so one that hangs stops the pings.
      await daemon.ntp.counters().catch(() => {});
      if (!isServing) return;
      await tell([
        ...(hasToldReady ? [] : ['READY=1']),
        ...(manager.watchdogMillis ? ['WATCHDOG=1'] : []),
        `STATUS=${statusLineOf(daemon).slice(0, MAX_STATUS_LENGTH)}`,
      ]);
      hasToldReady ||= !isFailing;
      if (isServing)
        timer = systemTicker().schedule(intervalMillis, () => void report(), { keepAlive: false });
    };

    return {
      onServing: () => {
        isServing = true;
        void report();
      },
      close: async () => {
        timer?.cancel();
        const wasServing = isServing;
        isServing = false;
        if (wasServing) await tell(['STOPPING=1']);
      },
    };
  },
};

function statusLineOf(daemon: Daemon): string {
  const { state, problem, stratum, isHoldover, sources } = stateOf(daemon);
  const unserved = daemon.unservedAddresses();
  const reachable = sources.filter(({ isReachable }) => isReachable).length;
  const word = isHoldover ? 'In holdover' : state === 'degraded' ? 'Degraded' : 'Synchronised';
  return [
    problem === null ? `${word}, stratum ${stratum}` : `Unsynchronised: ${problem}`,
    `${reachable} of ${sources.length} sources reachable`,
    ...(unserved.length > 0 ? [`not listening on ${unserved.join(', ')}`] : []),
  ].join('; ');
}
