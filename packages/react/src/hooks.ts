import { useMemo, useSyncExternalStore } from 'react';
import { createShownValueStore, type ShownValueStore, type TimeClient } from './shown-value.js';

/** How finely a hook's value moves. */
export interface StepOptions {
  /** The value changes, and the component renders, once in this many milliseconds. Default: 1,000. */
  readonly stepMillis?: number;
}

function stepOf({ stepMillis = 1000 }: StepOptions): number {
  if (Number.isInteger(stepMillis) && stepMillis > 0) return stepMillis;
  throw new RangeError(`stepMillis must be a whole number above zero, got ${stepMillis}`);
}

/** A server renders `null`, and so does hydration, so that the two always match. */
function useShownValue<Value>({ subscribe, getSnapshot }: ShownValueStore<Value>): Value | null {
  return useSyncExternalStore(subscribe, getSnapshot, () => null);
}

/** The true time in Unix milliseconds, rounded down to the step. `null` while there is no time, and on a server. */
export function useTrustedTime(client: TimeClient, options: StepOptions = {}): number | null {
  const stepMillis = stepOf(options);
  const store = useMemo(
    () =>
      createShownValueStore(client, () => {
        const millis = client.nowMillis();
        if (millis === null) return null;
        const shownMillis = Math.floor(millis / stepMillis) * stepMillis;
        return [shownMillis, shownMillis + stepMillis - millis];
      }),
    [client, stepMillis],
  );
  return useShownValue(store);
}

/**
 * The seconds left until `endsAt`, rounded up to the step, so it is 0 only from the end on. `null` while there is
 * no time, and on a server. `endsAt` is Unix milliseconds, a Date or an Instant.
 */
export function useCountdown(
  client: TimeClient,
  endsAt: number | Date | { readonly epochMilliseconds: number },
  options: StepOptions = {},
): number | null {
  const stepMillis = stepOf(options);
  const endMillis =
    typeof endsAt === 'number' || endsAt instanceof Date ? Number(endsAt) : endsAt?.epochMilliseconds;
  if (!Number.isFinite(endMillis))
    throw new TypeError(`endsAt must be Unix milliseconds, a Date or an Instant, got ${String(endsAt)}`);
  const store = useMemo(
    () =>
      createShownValueStore(client, () => {
        const millis = client.nowMillis();
        if (millis === null) return null;
        const leftMillis = endMillis - millis;
        if (leftMillis <= 0) return [0, Number.POSITIVE_INFINITY];
        const shownMillis = Math.ceil(leftMillis / stepMillis) * stepMillis;
        return [shownMillis / 1000, leftMillis - (shownMillis - stepMillis)];
      }),
    [client, endMillis, stepMillis],
  );
  return useShownValue(store);
}

/** Why there is no time, in words for a developer. `null` while there is time, and on a server. */
export function useTimeProblem(client: TimeClient): string | null {
  const store = useMemo(
    () => createShownValueStore(client, () => [client.status().problem, Number.POSITIVE_INFINITY]),
    [client],
  );
  return useShownValue(store);
}
