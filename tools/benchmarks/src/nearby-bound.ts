import { chrony, median, probe, type Row, runForJson, UPSTREAM_PORT, withServer } from './rig.js';

const PORTS = [UPSTREAM_PORT, UPSTREAM_PORT + 1, UPSTREAM_PORT + 2];
const TARGET_MICROS = 150;

function withChronyOn<Result>(
  [port, ...others]: readonly number[],
  use: () => Promise<Result>,
): Promise<Result> {
  return port === undefined ? use() : withServer(chrony(port), () => withChronyOn(others, use), port);
}

export function measureNearbyBound(): Promise<Row[]> {
  return withChronyOn(PORTS, async () => {
    const { boundsMicros, outside } = await runForJson<{ boundsMicros: number[]; outside: number }>(
      probe('nearby-bound', ...PORTS.map((port) => `127.0.0.1:${port}`)),
    );
    const worstMicros = Math.max(...boundsMicros);
    return [
      {
        measure: 'Bound with one server 100 µs away and two 24 ms away',
        result: `median ± ${median(boundsMicros).toFixed(0)} µs, worst ± ${worstMicros.toFixed(0)} µs, ${outside} outside`,
        target: `under ± ${TARGET_MICROS} µs, none outside`,
        isMet: worstMicros < TARGET_MICROS && outside === 0,
      },
    ];
  });
}
