import type { Timer } from '@suretick/ticks';
import { log } from '../../system/log.js';
import type { DaemonPart } from '../daemon.js';
import { ChangeLog } from './change-log.js';

// No event comes when a silent source runs out of time, or when the bound grows past what a reply can state.
const RECHECK_INTERVAL = '5s';

/** Logs the state of the time and of the sources once the daemon serves, and each change from then on. */
export const sourceLogPart: DaemonPart<{ readonly leapList: Uint8Array | undefined }> = {
  select: ({ leaps }) => ({ leapList: leaps.list }),
  start: (_, { sources }) => {
    const changeLog = new ChangeLog(log, sources.leapSeconds);
    const noteState = (): void =>
      changeLog.noteState({ ...sources.status(), reference: sources.reference, now: sources.clock.now() });
    let stop = (): void => {};
    let timer: Timer | undefined;
    const noteRegularly = (): void => {
      noteState();
      timer = sources.client.ticker.schedule(RECHECK_INTERVAL, noteRegularly, { keepAlive: false });
    };
    return {
      onServing: () => {
        noteRegularly();
        stop = sources.onChange((event) => {
          if (event.type === 'withdrawn') changeLog.noteWithdrawal(event.message);
          noteState();
        });
      },
      update: () => changeLog.watchLeapTable(sources.leapSeconds),
      close: () => {
        timer?.cancel();
        stop();
      },
    };
  },
};
