import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { prepareChrony, runChrony } from './run-chrony.js';
import { runFilter } from './run-filter.js';
import { SCENARIOS, type Scenario } from './scenarios.js';
import { makeTrace } from './trace.js';

const RUNS = 6;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const mean = (values: readonly number[]): number => sum(values) / values.length;

function printRow(name: string, ...cells: string[]): void {
  console.log(name.padEnd(40) + cells.map((cell) => cell.padStart(12)).join(''));
}

function printSummary(title: string, ratios: readonly number[]): void {
  if (ratios.length === 0) return;
  const figures = [Math.exp(mean(ratios.map(Math.log))), Math.min(...ratios), Math.max(...ratios)];
  const [typical, least, most] = figures.map((ratio) => ratio.toFixed(2));
  console.log(`${title}: geometric mean ${typical}, from ${least} to ${most}`);
}

function measure(scenario: Scenario, firstSeed: number): { ratio: number; agreement: number } {
  const traces = Array.from({ length: RUNS }, (_, run) => makeTrace(scenario, firstSeed + run));
  const scores = traces.map(runFilter);
  const micros = mean(scores.map((score) => score.rmsMicros));
  const chronyMicros = mean(traces.map(runChrony));
  const outside = sum(scores.map((score) => score.outside));
  if (outside > 0) process.exitCode = 1;
  printRow(
    scenario.name,
    micros.toFixed(1),
    chronyMicros.toFixed(1),
    (micros / chronyMicros).toFixed(2),
    String(outside),
    mean(scores.map((score) => score.microsPerSample)).toFixed(0),
  );
  return { ratio: micros / chronyMicros, agreement: chronyMicros / (scenario.clknetsimMicros ?? Number.NaN) };
}

function main(): void {
  const { values } = parseArgs({
    options: { only: { type: 'string', default: '' }, seed: { type: 'string', default: '1' } },
  });
  const scenarios = SCENARIOS.filter(({ name }) => name.includes(values.only));
  if (scenarios.length === 0) throw new Error(`No scenario's name contains ${JSON.stringify(values.only)}`);
  if (!/^\d+$/.test(values.seed)) throw new Error('--seed must be a whole number');

  console.log(`Simulated, beside chronyd ${prepareChrony()}. Node ${process.version}, ${cpus()[0]?.model}.`);
  printRow('scenario', 'RMS µs', 'chronyd µs', 'ratio', 'outside', 'µs/sample');
  const rows = scenarios.map((scenario) => measure(scenario, Number(values.seed)));
  const references = rows.filter((_, index) => scenarios[index]?.clknetsimMicros);
  const others = rows.filter((row) => !references.includes(row));
  printSummary(
    'Reference scenarios, over chronyd',
    references.map(({ ratio }) => ratio),
  );
  printSummary(
    'Other scenarios, over chronyd',
    others.map(({ ratio }) => ratio),
  );
  printSummary(
    'chronyd here, over chrony 4.8 in clknetsim',
    references.map(({ agreement }) => agreement),
  );
}

try {
  main();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
