import { log } from '../../system/log.js';
import type { DaemonPart } from '../daemon.js';
import { ChangeLog } from './change-log.js';

/** Logs the state of the time and of the sources once the daemon serves, and each change from then on. */
export const sourceLogPart: DaemonPart<{ readonly leapList: Uint8Array | undefined }> = {
  select: ({ leaps }) => ({ leapList: leaps.list }),
  start: (_, { sources }) => {
    const changeLog = new ChangeLog(log, sources.leapSeconds);
    const noteState = (): void =>
      changeLog.noteState({ ...sources.status(), reference: sources.reference, now: sources.clock.now() });
    let stop = (): void => {};
    return {
      onServing: () => {
        noteState();
        stop = sources.onChange((event) => {
          if (event.type === 'withdrawn') changeLog.noteWithdrawal(event.message);
          noteState();
        });
      },
      update: () => changeLog.watchLeapTable(sources.leapSeconds),
      close: () => stop(),
    };
  },
};
