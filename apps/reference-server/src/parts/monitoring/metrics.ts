import type { ServerCounters } from '@suretick/ntp-server';
import { Counter, Gauge, Registry } from 'prom-client';
import type { Daemon } from '../daemon.js';
import { statusOf } from './status.js';

type Series = readonly (readonly [labels: Record<string, string>, value: number | boolean | null])[];

/** Reads the state that the daemon keeps anyway, so a reply pays nothing for being counted here. */
export async function metricsOf(
  daemon: Daemon,
  webRequests: ServerCounters,
): Promise<{ type: string; body: string }> {
  const registry = new Registry();
  const add = (Kind: typeof Gauge | typeof Counter, name: string, help: string, series: Series): void => {
    const metric = new Kind({
      name,
      help,
      labelNames: Object.keys(series[0]?.[0] ?? {}),
      registers: [registry],
    });
    // What is unknown has no series, since 0 would read as perfect.
    metric.remove({});
    for (const [labels, value] of series) if (value !== null) metric.inc(labels, Number(value));
  };
  const gauge = (name: string, help: string, value: Series[number][1]): void =>
    add(Gauge, name, help, [[{}, value]]);

  const status = await statusOf(daemon);
  gauge('suretick_synchronised', 'Whether clients get the time.', status.state !== 'unsynchronised');
  gauge(
    'suretick_degraded',
    'Whether the time rests on a majority of only the sources that answer.',
    status.state === 'degraded',
  );
  gauge('suretick_holdover', 'Whether the time rests on old samples alone.', status.isHoldover);
  gauge('suretick_holdover_seconds', 'In holdover, the time since the last sample.', status.holdoverSeconds);
  gauge('suretick_chrony_feeding', 'Whether chronyd gets samples.', status.chronyFeed?.isFeeding ?? null);
  gauge(
    'suretick_unserved_addresses',
    'How many addresses are still waited for.',
    daemon.unservedAddresses().length,
  );
  gauge(
    'suretick_authenticated',
    'Whether the time rests on authenticated sources alone.',
    status.isAuthenticated,
  );
  gauge('suretick_stratum', 'The stratum that replies state.', status.stratum);
  gauge(
    'suretick_error_bound_seconds',
    'The true time is within this of the time served.',
    status.errorSeconds,
  );
  gauge(
    'suretick_system_clock_offset_seconds',
    "The true time minus this machine's clock.",
    status.systemOffsetSeconds,
  );

  const sources = [
    ...new Map(status.sources.map((source) => [`${source.name} ${source.address}`, source])).values(),
  ];
  const bySource = (
    name: string,
    help: string,
    read: (source: (typeof sources)[number]) => Series[number][1],
  ): void =>
    add(
      Gauge,
      `suretick_source_${name}`,
      help,
      sources.map((source) => [{ source: source.name, address: source.address ?? '' }, read(source)]),
    );
  bySource('reachable', 'Whether the source answers.', ({ isReachable }) => isReachable);
  bySource('reach', 'A bit for each of the last eight polls, set if it gave a sample.', ({ reach }) => reach);
  bySource(
    'selected',
    'Whether the source answers and is in the majority.',
    ({ verdict }) => verdict === 'selected',
  );
  bySource(
    'outvoted',
    'Whether the source contradicts the majority.',
    ({ verdict }) => verdict === 'outvoted',
  );
  bySource(
    'offset_seconds',
    "The source's time minus the agreed time.",
    ({ offsetSeconds }) => offsetSeconds,
  );
  bySource(
    'error_bound_seconds',
    "The error bound of the source's time.",
    ({ errorSeconds }) => errorSeconds,
  );
  bySource('delay_seconds', 'The last round trip to the source.', ({ delaySeconds }) => delaySeconds);
  bySource('age_seconds', "The time since the source's last sample.", ({ ageSeconds }) => ageSeconds);

  add(
    Counter,
    'suretick_ntp_requests_total',
    'Datagrams over UDP, by what became of them.',
    byOutcome(status.requests),
  );
  add(
    Counter,
    'suretick_web_requests_total',
    'Packets at /ntp, by what became of them.',
    byOutcome(webRequests),
  );
  const roughtime = await daemon.roughtime?.counters();
  if (roughtime) {
    const { signatures, ...outcomes } = roughtime;
    add(
      Counter,
      'suretick_roughtime_requests_total',
      'Roughtime requests, by what became of them.',
      byOutcome(outcomes),
    );
    add(Counter, 'suretick_roughtime_signatures_total', 'Signatures made. One covers a batch of replies.', [
      [{}, signatures],
    ]);
  }
  const { user, system } = process.cpuUsage();
  add(Counter, 'process_cpu_seconds_total', 'User and system CPU time.', [[{}, (user + system) / 1e6]]);
  gauge('process_resident_memory_bytes', 'Resident memory.', process.memoryUsage.rss());
  return { type: registry.contentType, body: await registry.metrics() };
}

function byOutcome(counters: object): Series {
  return Object.entries(counters).map(([name, count]) => [
    { outcome: name.replace(/[A-Z]/g, '_$&').toLowerCase() },
    count,
  ]);
}
