import { Command, Option } from 'commander';
import { wholeNumber } from '../flags.js';
import { DAY } from '../units.js';
import { drawStory } from './draw-story.js';
import { runStory } from './run-story.js';
import { shorten } from './shorten.js';
import { describeStory, STORY_KINDS } from './story.js';

const flags = new Command('simulate:stories')
  .description('Draws faults at random, and checks that a running client ends up as right as a new one.')
  .option('--runs <n>', 'how many stories to run', wholeNumber(1, 1e9), 1000)
  .option('--seed <n>', 'the seed of the first story', wholeNumber(0, 2 ** 30), 1)
  .addOption(new Option('--kind <kind>', 'skip the stories of other kinds').choices(STORY_KINDS))
  .option('--explain', 'print each failing story, without the steps that the failure does not need')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse()
  .opts<{ runs: number; seed: number; kind?: string; explain?: true }>();

const total = { groups: 0, failures: 0, demanding: 0, seconds: 0 };
const exceptions = { kiss: 0, 'lying majority': 0, authenticated: 0 };
let seed = flags.seed;
process.on('uncaughtExceptionMonitor', () => console.log(`FAILED story ${seed}, with an unhandled error`));
for (let left = flags.runs; left > 0; seed++) {
  const story = drawStory(seed);
  if (flags.kind && story.kind !== flags.kind) continue;
  left--;
  const { problem, ...outcome } = await runStory(story);
  total.groups += Number(story.kind !== 'client');
  total.demanding += Number(outcome.demandedTime);
  total.seconds += outcome.seconds;
  for (const exception of outcome.exceptions) exceptions[exception]++;
  if (problem === null) continue;
  total.failures++;
  const shortest = flags.explain && (await shorten({ story, problem }));
  const lines = shortest
    ? [...describeStory(shortest.story), shortest.problem]
    : [problem, `Replay: npm run simulate:stories -- --seed ${seed} --runs 1 --explain`];
  console.log([`FAILED story ${seed} (${story.kind})`, ...lines].join('\n  '));
}

const { user, system } = process.cpuUsage();
const excepted = Object.entries(exceptions).map(([name, count]) => `${name} ${count}`);
console.log(
  `${flags.runs} stories (${total.groups} of groups), ${total.failures} failed, in ${Math.round((user + system) / 1e6)} s of CPU: ` +
    `${Math.round(total.seconds / DAY)} simulated days. A new client was right in ${total.demanding}. ` +
    `Exceptions: ${excepted.join(', ')}`,
);
process.exitCode = total.failures === 0 ? 0 : 1;
