import { Lan } from './lan.js';
import { Oracle } from './oracle.js';

export interface CrowdVerdict {
  readonly problems: readonly string[];
  readonly coldStartMillis: number;
  readonly failoverMillis: number;
  readonly packetsPerSecond: number;
}

const LOOK_MILLIS = 500;

/** Many nodes at 10% loss: a cold start, a long calm in which no one may stand for election, and a failover. */
export async function runCrowd(nodeCount: number, calmSeconds: number, seed: number): Promise<CrowdVerdict> {
  const lan = new Lan(seed, { delay: 0.2, jitter: 0.1, loss: 0.1 });
  const oracle = new Oracle(lan);
  for (let index = 0; index < nodeCount; index++)
    lan.start(`10.0.${Math.floor(index / 250)}.${(index % 250) + 1}`, 200 * lan.random() - 100);
  const coldStartMillis = await oracle.awaitSettled(10_000, 'a cold start');
  await oracle.watch(10_000, LOOK_MILLIS);

  const [master] = lan.masters;
  const before = { packets: lan.packets, candidacies: lan.candidacies };
  await oracle.watch(calmSeconds * 1000, LOOK_MILLIS);
  const packetsPerSecond = (lan.packets - before.packets) / calmSeconds;
  oracle.demand(lan.candidacies === before.candidacies, () => 'a node stood for election needlessly');
  oracle.demand(oracle.isSettled && lan.masters[0] === master, () => 'the master changed');

  if (master) await lan.stop(master, { isCrash: true });
  const failoverMillis = await oracle.awaitSettled(10_000, 'a crash');
  for (const { name, changes } of lan.nodes)
    oracle.demand(changes.length === 1, () => `${name} changed timeline`);
  return { problems: oracle.problems, coldStartMillis, failoverMillis, packetsPerSecond };
}
