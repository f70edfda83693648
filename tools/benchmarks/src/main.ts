// Usage: npm run bench [-- PART…]. Needs Debian, root, a C compiler and two otherwise idle cores.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpus, release } from 'node:os';
import { PEER_ENVIRONMENT, unpackPeers } from '@suretick/test-support';
import { measureCommonClock } from './common-clock.js';
import { measureFirstReading } from './first-reading.js';
import { measureGnss } from './gnss.js';
import { measureAccuracy, measureRead, measureReplyAllocation } from './in-process.js';
import { measureAddresses, measureOverload } from './memory.js';
import { measureNearbyBound } from './nearby-bound.js';
import { measureNts } from './nts.js';
import { compileTools, type Row } from './rig.js';
import { measureRoughtime } from './roughtime.js';
import { measureThroughput } from './throughput.js';

const PARTS = new Map<string, () => Promise<Row[]>>([
  ['throughput', measureThroughput],
  ['nts', measureNts],
  ['roughtime', measureRoughtime],
  ['allocation', measureReplyAllocation],
  ['accuracy', measureAccuracy],
  ['nearby', measureNearbyBound],
  ['read', measureRead],
  ['start', measureFirstReading],
  ['addresses', measureAddresses],
  ['overload', measureOverload],
  ['common', measureCommonClock],
  ['gnss', measureGnss],
]);

const names = process.argv.length > 2 ? process.argv.slice(2) : [...PARTS.keys()];
if (!names.every((name) => PARTS.has(name))) {
  console.error(`Usage: npm run bench [-- PART…], where a part is one of ${[...PARTS.keys()].join(', ')}`);
  process.exit(2);
}

// All the traffic stays in a network namespace of its own.
if (!process.env.SURETICK_BENCH_CONFINED) {
  unpackPeers();
  compileTools();
  const again = ['--net', process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  process.exit(
    spawnSync('unshare', again, { stdio: 'inherit', env: { ...process.env, SURETICK_BENCH_CONFINED: '1' } })
      .status ?? 1,
  );
}
execFileSync('ip', ['link', 'set', 'lo', 'up'], { env: PEER_ENVIRONMENT });

console.log(`${cpus().length} cores of ${cpus()[0]?.model}, Linux ${release()}, Node ${process.version}\n`);
console.log('| Measure | Result | Target |\n| --- | --- | --- |');
for (const name of names) {
  for (const { measure, result, target, isMet } of (await PARTS.get(name)?.()) ?? []) {
    console.log(`| ${measure} | ${result} | ${target}${isMet ? '' : ': **missed**'} |`);
    if (!isMet) process.exitCode = 1;
  }
}
