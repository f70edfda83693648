import { spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SURETICK } from '@suretick/test-support';
import { median, type Row } from './rig.js';

const TARGET_MEGABYTES_PER_SECOND = 50;
// The garbage collector's own breathing.
const FLAT_MEGABYTES = 10;
// Few signals and no sensor rows make the most epochs a megabyte, which is the slow case.
const SIGNALS = 10;
const HEADER =
  '# Raw,utcTimeMillis,TimeNanos,LeapSecond,TimeUncertaintyNanos,FullBiasNanos,BiasNanos,BiasUncertaintyNanos,' +
  'DriftNanosPerSecond,DriftUncertaintyNanosPerSecond,HardwareClockDiscontinuityCount,Svid,TimeOffsetNanos,State,' +
  'ReceivedSvTimeNanos,Cn0DbHz,PseudorangeRateMetersPerSecond,AccumulatedDeltaRangeMeters,ChipsetElapsedRealtimeNanos\n';
const PRINT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

function writeLog(path: string, megabytes: number): void {
  const file = openSync(path, 'w');
  let bytes = writeSync(file, HEADER);
  for (let second = 1; bytes < megabytes * 1e6; second++) {
    const fullBias = -1_400_000_000_123_456_789n + BigInt(second * 130);
    const clock = `${second}000000000,,,${fullBias},${Math.sin(second)},${8 + Math.cos(second)},130.0,1.0,3`;
    const signal = `0.0,16431,${second}922049091,${30 + Math.sin(second)},${600 * Math.cos(second)},${second / 7}`;
    const row = (_: unknown, index: number): string =>
      `Raw,${1_715_964_782_000 + second * 1000},${clock},${index + 1},${signal},${second}136559319\n`;
    bytes += writeSync(file, Array.from({ length: SIGNALS }, row).join(''));
  }
  closeSync(file);
}

/** The whole command, from start to exit, on a file in the page cache. */
function readLog(path: string, flags: readonly string[]): { seconds: number; peakMegabytes: number } {
  const [node = '', ...command] = SURETICK;
  const startMillis = performance.now();
  const { status, stderr } = spawnSync(node, ['--import', PRINT_PEAK, ...command, 'gnss', path, ...flags], {
    stdio: ['ignore', 'ignore', 'pipe'],
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`suretick gnss failed: ${stderr}`);
  const peakMegabytes = Number(stderr.trim().split('\n').at(-1)) / 1024;
  return { seconds: (performance.now() - startMillis) / 1000, peakMegabytes };
}

export async function measureGnss(): Promise<Row[]> {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-bench-'));
  const [small, large] = [join(folder, 'small.txt'), join(folder, 'large.txt')];
  try {
    writeLog(small, 50);
    writeLog(large, 500);
    return [[], ['--json']].flatMap((flags) => {
      const name = ['suretick gnss', ...flags].join(' ');
      const runs = (path: string): ReturnType<typeof readLog>[] => [1, 2, 3].map(() => readLog(path, flags));
      const largeRuns = runs(large);
      const speed = 500 / median(largeRuns.map(({ seconds }) => seconds));
      const [from = 0, to = 0] = [runs(small), largeRuns].map((all) =>
        median(all.map((run) => run.peakMegabytes)),
      );
      return [
        {
          measure: `\`${name}\` on a 500 MB phone log`,
          result: `${speed.toFixed(0)} MB/s`,
          target: `${TARGET_MEGABYTES_PER_SECOND} MB/s`,
          isMet: speed >= TARGET_MEGABYTES_PER_SECOND,
        },
        {
          measure: 'Its peak memory at 50 MB and 500 MB',
          result: `${from.toFixed(0)} MB, then ${to.toFixed(0)} MB`,
          target: 'flat',
          isMet: to - from < FLAT_MEGABYTES,
        },
      ];
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
