import { expect, test } from 'vitest';
import { client, expectTime, leaf, ntsServer, refusal } from './rig.js';

test('an expired key cannot go back past the stored floor, until the floor is reset', async () => {
  let bytes = null;
  const store = {
    load: () => bytes,
    save: (saved) => {
      bytes = saved;
    },
  };
  const first = client({ servers: [(await ntsServer()).address], store });
  await expectTime(first);
  await first.dispose();

  const stolen = leaf({ fromDay: -400, untilDay: -300 });
  const { address } = await ntsServer({ credentials: stolen, offsetDays: -350 });
  expect(await refusal({ servers: [address], store }, /before the stored floor/)).toHaveProperty('code');

  const reset = client({ servers: ['127.0.0.1:9'], store });
  await expect.poll(() => reset.floor).not.toBeNull();
  await reset.resetFloor();
  await reset.dispose();
  await expectTime(client({ servers: [address], store }), -350);
});
