// Jest, Vitest and Sinon replace the global clocks and timers with fakes. A ticker measures real time, as the
// network does, so it must look past them. Each fake has a `clock` that keeps the original as `_name`.

interface Fake {
  readonly clock?: Readonly<Record<string, unknown>>;
}

/** The original of a global that fake timers may have replaced. */
export function unfaked<Value extends object>(value: Value, keptAs: `_${string}`): Value {
  return ((value as Fake).clock?.[keptAs] as Value | undefined) ?? value;
}

export const readPerformanceMillis = (): number => unfaked(performance, '_performance').now();

export const readDateMillis = (): number => unfaked(Date, '_Date').now();
