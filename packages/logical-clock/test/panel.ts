import { Instant, ManualTicker } from '@suretick/ticks';
import { SourceSet } from '../src/index.js';

const START = Instant.from('2026-12-21T12:00:00Z');

/** Sources that say, when told to, that the time is within [low, high] ms of the truth. */
export function panel(
  count,
  { isAuthenticated = () => false, ticker = new ManualTicker(), ...options } = {},
) {
  const events = [];
  const set = new SourceSet({ ticker, maxDriftPpm: 0, onEvent: (event) => events.push(event), ...options });
  const sources = Array.from({ length: count }, (_, index) => ({
    name: `source ${index}`,
    isAuthenticated: isAuthenticated(index),
    refreshes: 0,
    start(context) {
      this.context = context;
    },
    async refresh() {
      this.refreshes++;
    },
  }));
  set.add(...sources);
  const truth = () => START.add(ticker.oscillator.readMillis());
  const report = (source, low, high) =>
    source.context.report({ ticks: ticker.ticks(), earliest: truth().add(low), latest: truth().add(high) });
  const millis = (instant) => Math.round(instant.since(truth()).total('milliseconds')) + 0;
  return {
    ticker,
    set,
    sources,
    report,
    withdrawals: () => events.flatMap(({ reason }) => reason ?? []),
    say: (index, low, high) => report(sources[index], low, high),
    interval: () => set.clock.now() && [millis(set.clock.now().earliest), millis(set.clock.now().latest)],
    estimate: () => millis(set.clock.value()),
    states: () => set.status().map(({ state }) => state),
    /** These sources fail until they are unreachable. */
    silence: (...indexes) => {
      for (const index of indexes)
        for (let poll = 0; poll < 4; poll++) sources[index].context.reportError(new Error('no answer'));
    },
    verdicts: () => set.status().map(({ verdict }) => verdict),
  };
}
