import { expect, test } from 'vitest';
import { client, expectTime, HOST, leaf, ntsServer, timeServer } from './rig.js';

const liars = (count) =>
  Promise.all(Array.from({ length: count }, async () => (await timeServer({ offsetDays: 3 })).address));
const verdicts = (clock) => clock.status().sources.map(({ verdict }) => verdict);

test('plain servers cannot outvote an authenticated one, or move its time', async () => {
  const clock = client({ servers: [(await ntsServer()).address, ...(await liars(3))] });
  await expect
    .poll(() => verdicts(clock))
    .toEqual(['selected', 'unauthenticated', 'unauthenticated', 'unauthenticated']);
  await expectTime(clock);
  expect(clock.status()).toMatchObject({ isAuthenticated: true, isDegraded: false });
});

test('blocking the authenticated server leaves no time, unless the caller opts out', async () => {
  const secure = await ntsServer();
  secure.path.meddle = () => [];
  const servers = [secure.address, ...(await liars(3))];
  const strict = client({ servers });
  const lenient = client({ servers, allowUnauthenticatedFallback: true });
  await expectTime(lenient, 3);
  expect(lenient.getLatestTimeSignal().isAuthenticated).toBe(false);
  // By its third sample from each, the strict one has waited longer than the lenient one needed.
  await expect.poll(() => strict.status().sources[1].samples).toBeGreaterThan(2);
  expect(strict.status()).toMatchObject({
    now: null,
    problem: expect.stringContaining('no authenticated source'),
  });

  secure.path.meddle = (reply) => [reply];
  await expect.poll(() => lenient.status().isAuthenticated).toBe(true);
  await expectTime(lenient);
});

test('authenticated servers outvote one of their own', async () => {
  const servers = await Promise.all([0, 3, 0].map((offsetDays) => ntsServer({ offsetDays })));
  const clock = client({ servers: servers.map(({ address }) => address) });
  await expect.poll(() => verdicts(clock)).toEqual(['selected', 'outvoted', 'selected']);
  await expectTime(clock);
});

test('two NTS names at one address are one server only with the same key exchange', async () => {
  const server = await ntsServer({ credentials: leaf({ hosts: [HOST, 'localhost'] }) });
  const aliases = client({ servers: [server.address, server.address.replace(HOST, 'localhost')] });
  await expect.poll(() => verdicts(aliases).sort()).toEqual(['duplicate', 'selected']);
  const apart = client({ servers: [server.address, await server.secondPort()] });
  await expect.poll(() => verdicts(apart)).toEqual(['selected', 'selected']);
});

test('plain time says that it is, and requireAuthentication refuses such a set-up at once', async () => {
  const servers = [(await timeServer()).address];
  const clock = client({ servers });
  await expectTime(clock);
  expect(clock.getLatestTimeSignal().isAuthenticated).toBe(false);
  expect(() => client({ servers, requireAuthentication: true })).toThrow('needs an nts:// server');
});

test('a key that was not found is an error, and not plain NTP', () => {
  expect(() => client({ servers: ['127.0.0.1:9'], authenticators: { '127.0.0.1:9': undefined } })).toThrow(
    TypeError,
  );
  expect(() => client({ servers: ['127.0.0.1:9'], authenticators: { '127.0.0.1': {} } })).toThrow(
    'not among the servers',
  );
});
