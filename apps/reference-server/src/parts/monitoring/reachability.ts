import type { SourceStatus } from '@suretick/trusted-time-client';

/** Whether it has answered, and has not been silent, unsynchronised or refusing for several polls since. */
export function isReachable({ state }: Pick<SourceStatus, 'state'>): boolean {
  return state !== 'new' && state !== 'unreachable';
}

/** Whether a time rests on old samples alone: none of the sources that agree with it still answers. */
export function isHoldover(sources: readonly Pick<SourceStatus, 'verdict'>[]): boolean {
  return !sources.some(({ verdict }) => verdict === 'selected');
}
