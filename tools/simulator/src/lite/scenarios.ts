import type { Scenario, Scenarios } from '../scenario.js';
import { fixedPath } from '../scenarios/defaults.js';
import { DAY, HOUR, MINUTE, toNanos } from '../units.js';
import { drift } from '../world/crystal.js';
import {
  COSINE_SMEAR,
  type LeapStyle,
  LINEAR_SMEAR,
  QUADRATIC_SMEAR,
  SILENT_STEPS,
  WARNING_STEPS,
} from '../world/leap-styles.js';
import type { Demand, ServerSpec, World } from '../world/world.js';
import { PageOracle } from './page-oracle.js';

/** A round trip of up to 24 ms, and 1 ms for each second between polls. Liars can stretch that a little. */
const ORDINARY: Demand = { widthMillis: 140 };
const NEAR_LEAP: Demand = { widthMillis: 3200 };
// The longest wait between polls, with its jitter, and a poll's timeout.
const POLL_SECONDS = 80;
// Memory widens by 1 ms a second.
const fromMemory = (seconds: number): Demand => ({ widthMillis: ORDINARY.widthMillis + seconds * 1.01 });

function liar({ draw }: World): ServerSpec {
  const [sign, seconds, rate] = [draw.sign(), draw.scale(0.2, DAY), draw.scale(1e-6, 1e-4)];
  const subtleSeconds = draw.scale(0.001, 0.03);
  const lies: ServerSpec['lie'][] = [
    () => sign * seconds,
    () => sign * subtleSeconds,
    (at) => sign * rate * at,
    (at) => seconds * ((Math.floor(at / 100) % 3) - 1),
  ];
  return { lie: draw.pick(lies) };
}

function minority(total: number): Scenario {
  return async (world) => {
    const liars = await world.servers(Math.floor((total - 1) / 2), () => liar(world));
    const servers = world.draw.shuffled([...liars, ...(await world.servers(total - liars.length))]);
    const oracle = new PageOracle(world, { servers });
    await oracle.run(0.1);
    await oracle.run(20 * MINUTE, ORDINARY);
    await oracle.sleep(world.draw.scale(1, DAY));
    await oracle.run(3);
    await oracle.run(5 * MINUTE, ORDINARY);
    world.require(oracle.page.requestCount < total * 32, 'no liar to raise the poll rate');
  };
}

function extremeDrift(ppm: number): Scenario {
  return async (world) => {
    const servers = [await world.server({ errorSeconds: 1e-6 })];
    const oracle = new PageOracle(world, { servers, crystal: drift(ppm), path: fixedPath(5e-6, 5e-6) });
    await oracle.run(0.1);
    await oracle.run(5 * MINUTE, ORDINARY);
    world.network.partition(servers);
    await oracle.run(HOUR, fromMemory(HOUR));
  };
}

/** The page is online before the leap, may be cut off across it, and is online afterwards. */
function leapAfter(month: number, styles: readonly LeapStyle[]): Scenario {
  return async (world) => {
    const { draw } = world;
    const leap = { midnightNanos: toNanos(Date.UTC(2029, month) / 1000), sign: draw.sign() };
    world.setCalendar({ startNanos: leap.midnightNanos - toNanos(20 * MINUTE), leap });
    const servers = await world.servers(draw.pick([1, 3]), () => ({ speaks: draw.pick(styles)(leap) }));
    const oracle = new PageOracle(world, { servers });
    await oracle.run(0.1);
    await oracle.run(20 * MINUTE - 3, NEAR_LEAP);
    if (draw.sign() > 0) world.network.partition(servers);
    await oracle.run(6, NEAR_LEAP);
    await oracle.run(3 * MINUTE, NEAR_LEAP);
    world.network.heal();
    await oracle.sleep(draw.between(HOUR, 23 * HOUR));
    await oracle.run(10);
    await oracle.run(10 * MINUTE, NEAR_LEAP);
    await oracle.sleep(DAY);
    await oracle.run(10);
    await oracle.run(5 * MINUTE, ORDINARY);
  };
}

/** A server that tells the truth until `lie` is given a number of seconds. */
async function changingServer(world: World): Promise<{ address: string; lie(seconds: number): void }> {
  let lieSeconds = 0;
  return {
    address: await world.server({ lie: () => lieSeconds }),
    lie: (seconds) => {
      lieSeconds = seconds;
    },
  };
}

export const liteScenarios: Scenarios = {
  'lite-liars-of-3': minority(3),
  'lite-liars-of-5': minority(5),
  'lite-drift-fast': extremeDrift(500),
  'lite-drift-slow': extremeDrift(-500),
  'lite-leap-any-style': leapAfter(6, [
    ...WARNING_STEPS,
    ...SILENT_STEPS,
    LINEAR_SMEAR,
    QUADRATIC_SMEAR,
    COSINE_SMEAR,
  ]),
  'lite-leap-announced-in-march': leapAfter(3, WARNING_STEPS),

  'lite-coarse-clock-on-a-lopsided-link': async (world) => {
    const { draw } = world;
    const [up, down] = draw.shuffled([1e-5, draw.scale(0.01, 2)]) as [number, number];
    const stepMillis = draw.pick([1, 50 / 3, 100]);
    const oracle = new PageOracle(world, {
      servers: await world.servers(1),
      stepMillis,
      path: fixedPath(up, down),
    });
    await oracle.run(3);
    await oracle.run(20 * MINUTE, {
      widthMillis: ORDINARY.widthMillis + (up + down) * 1000 + 5 * stepMillis,
    });
  },

  'lite-sleeps-and-clock-changes': async (world) => {
    const { draw } = world;
    const oracle = new PageOracle(world, { servers: await world.servers(draw.pick([1, 3])) });
    for (let count = 0; count < 8; count++) {
      // The shorter runs end during an exchange.
      await oracle.run(draw.pick([draw.between(0, 0.025), draw.scale(1, 5 * MINUTE)]));
      if (draw.sign() > 0) await oracle.sleep(draw.scale(0.1, DAY));
      else oracle.page.changeWallClock(draw.sign() * draw.scale(1, 400 * DAY));
    }
    await oracle.run(30);
    await oracle.run(5 * MINUTE, ORDINARY);
  },

  'lite-dead-majority': async (world) => {
    const servers = await world.servers(3);
    const oracle = new PageOracle(world, { servers });
    await oracle.run(5 * MINUTE);
    world.network.partition(servers.slice(1));
    await oracle.run(17 * MINUTE, fromMemory(17 * MINUTE));
    await oracle.run(10 * MINUTE, ORDINARY);
    world.require(oracle.page.client.status().isDegraded, 'degraded time');
  },

  'lite-dead-majority-and-a-pause': async (world) => {
    const servers = await world.servers(world.draw.pick([2, 3, 5]));
    const oracle = new PageOracle(world, { servers });
    await oracle.run(5 * MINUTE);
    world.network.partition(servers.slice(1));
    await oracle.run(world.draw.scale(1, 20 * MINUTE));
    await oracle.pause(world.draw.scale(10, DAY));
    await oracle.run(POLL_SECONDS + 4 * MINUTE);
    await oracle.run(5 * MINUTE, ORDINARY);
  },

  'lite-only-a-known-liar-is-left': async (world) => {
    const honest = await world.servers(2);
    const lieSeconds = world.draw.sign() * world.draw.scale(0.5, DAY);
    const oracle = new PageOracle(world, {
      servers: [...honest, await world.server({ lie: () => lieSeconds })],
    });
    await oracle.run(5 * MINUTE);
    world.network.partition(honest);
    await oracle.run(HOUR, fromMemory(HOUR));
  },

  'lite-memory-and-one-server-outvote-a-new-liar': async (world) => {
    const [dead = '', honest = ''] = await world.servers(2);
    const changing = await changingServer(world);
    const oracle = new PageOracle(world, { servers: [dead, honest, changing.address] });
    await oracle.run(5 * MINUTE);
    world.network.partition([dead]);
    await oracle.run(world.draw.scale(1, 20 * MINUTE));
    changing.lie(world.draw.sign() * world.draw.scale(10, DAY));
    await oracle.run(30 * MINUTE, { widthMillis: 250 });
  },

  'lite-the-last-server-starts-to-lie': async (world) => {
    const [others, changing] = [await world.servers(2), await changingServer(world)];
    const oracle = new PageOracle(world, { servers: [...others, changing.address] });
    await oracle.run(5 * MINUTE);
    world.network.partition(others);
    changing.lie(HOUR);
    await oracle.run(POLL_SECONDS);
    const widths = await oracle.run(30);
    world.require(
      widths.every((width) => width === null),
      'no time while nothing confirms either side',
    );
    // Once it is the only one that answers, the weaker assumption of degraded time is broken.
    oracle.excuseFor(10 * MINUTE + POLL_SECONDS);
    await oracle.run(10 * MINUTE);
    world.network.heal();
    await oracle.run(POLL_SECONDS);
    await oracle.run(5 * MINUTE, ORDINARY);
  },

  'lite-honest-ones-late-never-degraded': async (world) => {
    const honest = await world.servers(2);
    world.network.partition(honest);
    const oracle = new PageOracle(world, {
      servers: [...honest, await world.server(liar(world))],
      allowDegraded: false,
    });
    await oracle.run(10 * MINUTE);
    world.network.heal();
    await oracle.run(POLL_SECONDS);
    await oracle.run(5 * MINUTE, ORDINARY);
  },

  'lite-random-faults-with-liars': async (world) => {
    const { draw, network } = world;
    const honest = await world.servers(draw.pick([2, 3]));
    const changing = [await changingServer(world)];
    if (honest.length === 3) changing.push(await changingServer(world));
    const servers = [...honest, ...changing.map(({ address }) => address)];
    const leaveAlive = (least: number): void =>
      network.partition(draw.shuffled(servers).slice(Math.floor(draw.between(least, servers.length + 1))));
    const oracle = new PageOracle(world, { servers });
    const faults = [
      () => leaveAlive(0),
      () => draw.pick(changing).lie(draw.sign() * draw.scale(30, DAY)),
      () => draw.pick(changing).lie(0),
      () => oracle.sleep(draw.scale(0.3, DAY)),
      () => oracle.pause(draw.scale(MINUTE, DAY)),
      () => void oracle.page.client.refresh(),
    ];
    // Liars may be all that answer, so only the recovery is judged.
    oracle.ignoresMisses = true;
    for (let count = 0; count < 12; count++) {
      await draw.pick(faults)();
      await oracle.run(draw.scale(0.01, 10 * MINUTE));
    }
    for (const server of changing) server.lie(0);
    leaveAlive(1);
    await oracle.run(25 * MINUTE);
    oracle.ignoresMisses = false;
    await oracle.run(5 * MINUTE, ORDINARY);
  },

  'lite-random-faults': async (world) => {
    const { draw, network } = world;
    const servers = await world.servers(draw.pick([1, 2, 3, 4, 5]));
    const oracle = new PageOracle(world, { servers });
    const leaveAlive = (least: number): void =>
      network.partition(draw.shuffled(servers).slice(Math.floor(draw.between(least, servers.length + 1))));
    const faults = [
      () => leaveAlive(0),
      () => leaveAlive(0),
      () => oracle.sleep(draw.scale(0.3, DAY)),
      () => oracle.pause(draw.scale(MINUTE, DAY)),
      () => oracle.page.changeWallClock(draw.sign() * draw.scale(1, DAY)),
      () => void oracle.page.client.refresh(),
    ];
    for (let count = 0; count < 10; count++) {
      await draw.pick(faults)();
      await oracle.run(draw.scale(0.01, 10 * MINUTE));
    }
    leaveAlive(1);
    // By then it must be as good as a new client.
    await oracle.run(20 * MINUTE);
    await oracle.run(5 * MINUTE, ORDINARY);
  },
};
