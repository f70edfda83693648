import { type ChildProcess, execFile } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { PEER_ENVIRONMENT, type Shell, SURETICK, wireBridge } from '@suretick/test-support';
import { median, type Row, withProcess } from './rig.js';

/** A line of `suretick common --json`. All namespaces share the system clock, which makes it the yardstick. */
interface Line {
  readonly state: string;
  readonly timelineId: string | null;
  readonly commonTimeMicros: number | null;
  readonly systemTimeMicros: number;
  readonly systemErrorMicros: number;
}

interface Round {
  readonly coldStartSeconds: number;
  readonly failoverSeconds: number;
  readonly jumpMicros: number;
  readonly disagreementsMicros: readonly number[];
}

const ROUNDS = 3;
const QUIET_MILLIS = 20_000;
const AFTER_KILL_MILLIS = 6000;
// A line whose reading of the yardstick was interrupted measures nothing.
const MAX_YARDSTICK_ERROR_MICROS = 10;
const NEW_NAMESPACE = ['unshare', '--net', 'sh', '-ec', 'ip link set lo up; echo ready; exec sleep 3600'];

const inside = (pid: number | undefined, command: readonly string[]): string[] => [
  'nsenter',
  `--target=${pid}`,
  '--net',
  ...command,
];
const offsetMicros = (line: Line): number =>
  line.commonTimeMicros === null || line.systemErrorMicros > MAX_YARDSTICK_ERROR_MICROS
    ? Number.NaN
    : line.commonTimeMicros - line.systemTimeMicros;

function withProcesses<Result>(
  [command, ...others]: readonly (readonly string[])[],
  use: (children: ChildProcess[]) => Promise<Result>,
): Promise<Result> {
  if (!command) return use([]);
  return withProcess(command, (child) => withProcesses(others, (children) => use([child, ...children])));
}

async function shellOf({ pid, stdout }: ChildProcess): Promise<Shell> {
  await once(stdout as Readable, 'data');
  const run: Shell['run'] = (...command) =>
    new Promise((done) => {
      const [file = '', ...args] = inside(pid, command);
      execFile(file, args, { env: PEER_ENVIRONMENT }, (error, _stdout, stderr) =>
        done({ status: error ? 1 : 0, stderr }),
      );
    });
  return { pid, run };
}

/** From `startMicros` until every log has entered its last state, or for ever if that is not one master and its clients. */
function secondsToSettle(logs: readonly Line[][], startMicros: number): number {
  const lasts = logs.map((log) => log.at(-1));
  const isOne =
    lasts.filter((line) => line?.state === 'master').length === 1 &&
    lasts.filter((line) => line?.state === 'client').length === logs.length - 1 &&
    new Set(lasts.map((line) => line?.timelineId)).size === 1;
  const entries = logs.map(
    (log, at) => log[log.findLastIndex(({ state }) => state !== lasts[at]?.state) + 1],
  );
  const settledMicros = Math.max(...entries.map((line) => line?.systemTimeMicros ?? Number.NaN));
  return isOne ? (settledMicros - startMicros) / 1e6 : Number.POSITIVE_INFINITY;
}

/** Each line of `log` against what `other` showed just before and after it. */
function disagreementsMicros(log: readonly Line[], other: readonly Line[]): number[] {
  return log
    .map((line) => {
      const next = other.findIndex(({ systemTimeMicros }) => systemTimeMicros > line.systemTimeMicros);
      const [before, after] = [other[next - 1], other[next]];
      if (!before || !after) return Number.NaN;
      const share =
        (line.systemTimeMicros - before.systemTimeMicros) /
        (after.systemTimeMicros - before.systemTimeMicros);
      return Math.abs(
        offsetMicros(line) - offsetMicros(before) - share * (offsetMicros(after) - offsetMicros(before)),
      );
    })
    .filter(Number.isFinite);
}

/** The widest swing of common time against the system clock. */
function swingMicros(log: readonly Line[]): number {
  const isUnbroken = log.every(({ timelineId }) => timelineId !== null && timelineId === log[0]?.timelineId);
  const offsets = log.map(offsetMicros).filter(Number.isFinite);
  return isUnbroken && offsets.length > 1
    ? Math.max(...offsets) - Math.min(...offsets)
    : Number.POSITIVE_INFINITY;
}

function runRound(hosts: readonly Shell[], isNative: boolean): Promise<Round> {
  const command = ['env', `SURETICK_NATIVE=${Number(isNative)}`, ...SURETICK, 'common', '--json'];
  const startMicros = Date.now() * 1000;
  return withProcesses(
    hosts.map(({ pid }) => inside(pid, command)),
    async (nodes) => {
      const logs = nodes.map(({ stdout }) => {
        const log: Line[] = [];
        createInterface(stdout as Readable).on('line', (text) => log.push(JSON.parse(text)));
        return log;
      });
      await sleep(QUIET_MILLIS);
      const quiet = logs.map((log) => log.splice(0, log.length, ...log.slice(-1)));
      const master = quiet.findIndex((log) => log.at(-1)?.state === 'master');
      const killMicros = Date.now() * 1000;
      nodes[master]?.kill('SIGKILL');
      await sleep(AFTER_KILL_MILLIS);
      const survivors = logs.filter((_, at) => at !== master);
      return {
        coldStartSeconds: secondsToSettle(quiet, startMicros),
        failoverSeconds: secondsToSettle(survivors, killMicros),
        jumpMicros: Math.max(...survivors.map(swingMicros)),
        disagreementsMicros: quiet.flatMap((log, at) =>
          quiet.slice(0, at).flatMap((other) => disagreementsMicros(log, other)),
        ),
      };
    },
  );
}

function rowsOf(rounds: readonly Round[], sockets: string): Row[] {
  const worst = (name: Exclude<keyof Round, 'disagreementsMicros'>): number =>
    Math.max(...rounds.map((round) => round[name]));
  const apart = rounds.flatMap((round) => round.disagreementsMicros).sort((a, b) => a - b);
  const [nearlyAll = Number.NaN, most = Number.NaN] = [apart[Math.floor(apart.length * 0.99)], apart.at(-1)];
  return [
    {
      measure: `Common clock, ${sockets}: launch of 3 nodes to one timeline`,
      result: `${worst('coldStartSeconds').toFixed(2)} s at worst`,
      target: '3 s',
      isMet: worst('coldStartSeconds') <= 3,
    },
    {
      measure: `Common clock, ${sockets}: master killed to a new one`,
      result: `${worst('failoverSeconds').toFixed(2)} s and ${worst('jumpMicros')} µs of jump at worst`,
      target: '3 s, under 1 ms',
      isMet: worst('failoverSeconds') <= 3 && worst('jumpMicros') < 1000,
    },
    {
      measure: `Common clock, ${sockets}: disagreement between nodes`,
      result: `median ${median(apart).toFixed(0)} µs, 99% within ${nearlyAll.toFixed(0)} µs, worst ${most.toFixed(0)} µs`,
      target: 'under 100 µs',
      isMet: most < 100,
    },
  ];
}

export function measureCommonClock(): Promise<Row[]> {
  return withProcesses(Array(4).fill(NEW_NAMESPACE), async (holders) => {
    const [hub, ...namespaces] = await Promise.all(holders.map(shellOf));
    const { hosts } = await wireBridge(hub as Shell, namespaces);
    const rows: Row[] = [];
    for (const isNative of [true, false]) {
      const rounds: Round[] = [];
      while (rounds.length < ROUNDS) rounds.push(await runRound(hosts, isNative));
      rows.push(...rowsOf(rounds, isNative ? 'native' : 'dgram'));
    }
    return rows;
  });
}
