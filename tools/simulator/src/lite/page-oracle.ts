import { toDuration } from '../units.js';
import type { Demand, World } from '../world/world.js';
import { Page, type PageSpec } from './page.js';

const LEAST_READINGS_PER_RUN = 40;
const MOST_SECONDS_PER_READING = 60;
// The silent servers' 3 s, on the slowest ticker.
const GRACE_SECONDS = 3.01;

/** Compares all that one page's lite client says with the true time. */
export class PageOracle {
  readonly page: Page;
  /** Multiplies each interval's reach from its estimate, to show that a wrong one is caught. */
  narrow = 1;
  /** While set, wrong readings pass, whatever happens meanwhile. */
  ignoresMisses = false;
  readonly #world: World;
  #pausedAtSeconds = Number.POSITIVE_INFINITY;
  #excusedUntilSeconds = 0;

  constructor(world: World, spec: PageSpec) {
    this.#world = world;
    this.page = new Page(world, spec);
    this.page.client.subscribe(() => this.read());
    this.page.onReply = (sentAtSeconds) => {
      // The bound is at its oldest just before a sample.
      this.read();
      world.tally.samples++;
      if (sentAtSeconds < this.#pausedAtSeconds) return;
      this.#pausedAtSeconds = Number.POSITIVE_INFINITY;
      this.excuseFor(GRACE_SECONDS);
    };
  }

  /** An assumption is broken, so wrong readings pass for so long. */
  excuseFor(seconds: number): void {
    this.#excusedUntilSeconds = this.#world.time.elapsedSeconds + seconds;
  }

  /** Gives the width of `now()` in milliseconds, or `null` without time. */
  read(): number | null {
    const { time, tally } = this.#world;
    const { client, isAsleep, address } = this.page;
    const reading = isAsleep ? null : client.now();
    if (!reading) return null;
    const { lowNanos, highNanos } = time.now();
    const { millis, earliestMillis, latestMillis } = reading;
    const [lowMillis, highMillis] = [Number(lowNanos) / 1e6, Number(highNanos) / 1e6];
    const missMillis = Math.max(
      millis - (millis - earliestMillis) * this.narrow - lowMillis,
      highMillis - millis - (latestMillis - millis) * this.narrow,
    );
    this.#world.require(
      earliestMillis <= millis && millis <= latestMillis,
      'an estimate inside its interval',
    );
    const isWrong = missMillis > 0 || client.isAfter(lowMillis) || client.isBefore(highMillis);
    tally.readings++;
    if (isWrong && (this.ignoresMisses || time.elapsedSeconds <= this.#excusedUntilSeconds)) tally.excused++;
    else if (isWrong) {
      tally.misses++;
      this.#world.fail(`${address}: ${reading} misses the true time by ${missMillis} ms`);
    }
    return latestMillis - earliestMillis;
  }

  /** Lets time pass, and reads the page at random moments spread evenly over it. Gives each reading's width. */
  async run(seconds: number, demand?: Demand): Promise<(number | null)[]> {
    const world = this.#world;
    const count = Math.max(LEAST_READINGS_PER_RUN, Math.ceil(seconds / MOST_SECONDS_PER_READING));
    const widths: (number | null)[] = [];
    for (let index = 0; index < count; index++) {
      const share = world.draw.random();
      await world.network.run(toDuration((share * seconds) / count));
      widths.push(this.read());
      await world.network.run(toDuration(((1 - share) * seconds) / count));
    }
    if (!demand) return widths;
    const { widthMillis, share = 1 } = demand;
    const given = widths.filter((width) => width !== null);
    const met = given.filter((width) => width <= widthMillis).length;
    world.demandCount++;
    world.require(
      met >= share * count,
      `time within ${widthMillis} ms for the last ${seconds.toFixed(0)} s. Of ${count} readings ${met} were, ${count - given.length} were null, and the widest was ${Math.max(0, ...given)} ms`,
    );
    return widths;
  }

  /** A sleep that `Date` shows. */
  async sleep(seconds: number): Promise<void> {
    this.page.sleep();
    await this.#world.network.run(toDuration(seconds));
    this.page.wake(seconds);
    // The first to meet the gap is a reading, or else one of the client's timers.
    if (this.#world.draw.sign() > 0) this.read();
  }

  /** A pause that no clock counts. Readings may be wrong until a server has answered, and the others have had 3 s. */
  async pause(seconds: number): Promise<void> {
    this.page.sleep();
    await this.#world.network.run(toDuration(seconds));
    this.#pausedAtSeconds = this.#world.time.elapsedSeconds;
    this.excuseFor(Number.POSITIVE_INFINITY);
    this.page.wake(0);
  }
}
