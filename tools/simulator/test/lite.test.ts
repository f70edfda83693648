import { expect, test } from 'vitest';
import { PageOracle } from '../src/lite/page-oracle.js';
import { runScenario } from '../src/scenario.js';
import { fixedPath } from '../src/scenarios/defaults.js';

const onLopsidedLink = (narrow) => async (world) => {
  const oracle = new PageOracle(world, { servers: await world.servers(1), path: fixedPath(0.001, 0.2) });
  oracle.narrow = narrow;
  await oracle.run(1);
  await oracle.run(60, { widthMillis: 300 });
};

test('the simulator catches a lite bound that is narrowed by a tenth', async () => {
  expect((await runScenario(onLopsidedLink(1), 1)).problems).toEqual([]);
  expect((await runScenario(onLopsidedLink(0.9), 1)).problems[0]).toMatch(/misses the true time/);
});
