import { MINUTE } from '../units.js';
import {
  type Comparison,
  describeComparison,
  type Exception,
  findException,
  findShortfall,
} from './healing.js';
import type { Host } from './host.js';
import { type Product, SHIPPED } from './product.js';
import { describeReading, read } from './reading.js';
import type { Story } from './story.js';
import { StoryWorld } from './story-world.js';

export interface StoryOutcome {
  /** `null` if the story passed. Its first words, up to the colon, name the kind of failure. */
  readonly problem: string | null;
  /** The exceptions that it needed to pass. */
  readonly exceptions: ReadonlySet<Exception>;
  /** Whether a new client had the right time, so that the old one had to have it too. */
  readonly demandedTime: boolean;
  readonly seconds: number;
}

const HEALING_SECONDS = 30 * MINUTE;
const NEW_CLIENT_START_SECONDS = 3 * MINUTE;
// Longer than the longest poll interval, so that every source is heard once more.
const WATCH_SECONDS = 18 * MINUTE;
const SECONDS_PER_READING = 20;

class StoryFailure extends Error {}

export async function runStory(story: Story, product: Product = SHIPPED): Promise<StoryOutcome> {
  const world = new StoryWorld(story, product);
  const findings = { exceptions: new Set<Exception>(), demandedTime: false };
  let problem: string | null = null;
  try {
    for (const step of story.steps) {
      await world.take(step);
      checkPromise(world, story);
    }
    await world.stopFaults();
    await checkHealing(world, story, findings);
  } catch (error) {
    problem = error instanceof StoryFailure ? error.message : `threw: ${(error as Error).stack}`;
  }
  await world.end();
  return { ...findings, problem, seconds: world.time.elapsedSeconds };
}

/** Until a host is paused, a wrong reading needs a liar. If it is not degraded, it needs half of the voters to lie. */
function checkPromise(world: StoryWorld, { kind, names }: Story): void {
  if (world.hosts.some(({ history }) => history.wasPaused)) return;
  for (const host of world.hosts) {
    const reading = read(host.client, world.time);
    if (reading.verdict !== 'wrong') continue;
    const { liedToBy } = host.history;
    const voters = world.oracleSources(host).map(({ server }) => names[server] ?? [server]);
    const liars = voters.filter((addresses) => addresses.some((address) => liedToBy.has(address)));
    const needsHalf = kind === 'client' && !reading.isDegraded;
    if (liedToBy.size === 0 || (needsHalf && liars.length < voters.length / 2))
      throw new StoryFailure(`broken promise: ${host.plan.address} ${describeReading(reading)}`);
  }
}

async function checkHealing(
  world: StoryWorld,
  story: Story,
  findings: { readonly exceptions: Set<Exception>; demandedTime: boolean },
): Promise<void> {
  await world.wait(HEALING_SECONDS - NEW_CLIENT_START_SECONDS);
  const pairs: (readonly [Host, Host])[] = [];
  for (const host of world.hosts) pairs.push([host, await world.startNewClient(host)]);
  await world.wait(NEW_CLIENT_START_SECONDS);
  const penaltySeconds = Math.max(...world.hosts.map(({ history }) => history.ratePenaltySeconds));
  // A server that stays wrong by an exception is a liar to the rest of its group.
  const findGroupException = (comparison: Comparison): Exception | undefined =>
    world.hosts.flatMap((host) => findException(host, comparison, story) ?? [])[0];
  let endSeconds = WATCH_SECONDS;
  for (let seconds = 0; seconds < endSeconds; seconds += SECONDS_PER_READING) {
    for (const [host, newHost] of pairs) {
      const comparison = { old: read(host.client, world.time), fresh: read(newHost.client, world.time) };
      findings.demandedTime ||= comparison.fresh.verdict === 'right';
      const shortfall = findShortfall(comparison, story);
      if (!shortfall || (shortfall === 'no time' && world.hasLyingPool)) continue;
      const isKissed = seconds < penaltySeconds;
      const exception = findGroupException(comparison) || (isKissed && 'kiss');
      if (!exception)
        throw new StoryFailure(`${shortfall}: at +${seconds} s ${describeComparison(host, comparison)}`);
      findings.exceptions.add(exception);
      if (exception === 'kiss') endSeconds = penaltySeconds + WATCH_SECONDS;
    }
    await world.wait(SECONDS_PER_READING);
  }
}
