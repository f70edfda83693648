import { once } from 'node:events';
import { createServer } from 'node:tls';
import { Instant, ManualTicker } from '@suretick/ticks';
import { expect, onTestFinished, test } from 'vitest';
import { DAY_MILLIS, HOST, leaf, ntsClient, ntsServer } from './rig.js';

test('one exchange serves for good, and no cookie is seen twice', async () => {
  const server = await ntsServer();
  const [cookies, replies] = [[], []];
  const answer = (request, header) => {
    const bytes = Buffer.from(request);
    cookies.push(bytes.toString('hex', 88, 84 + bytes.readUInt16BE(86)));
    replies.push(Buffer.from(server.answer(request, header)));
    return replies.at(-1);
  };
  const client = ntsClient({ ...server, answer });
  for (let count = 0; count < 20; count++) expect(await client.ask()).toBe('accepted');
  expect([server.exchanges(), new Set(cookies).size]).toEqual([1, 20]);
  expect(cookies.filter((cookie) => Buffer.concat(replies).includes(cookie, 'hex'))).toEqual([]);
});

test('placeholders restore the stock of cookies after a loss', async () => {
  const client = ntsClient(await ntsServer());
  await client.ask();
  const nextLength = () => client.seal().bytes.length;
  const lengths = Array.from({ length: 4 }, nextLength);
  await client.ask();
  const fieldBytes = lengths[1] - lengths[0];
  expect([...lengths, nextLength()].map((length) => (length - 124) / fieldBytes)).toEqual([1, 2, 3, 4, 1]);
});

test('when the cookies run out there is a new exchange', async () => {
  const server = await ntsServer();
  const client = ntsClient(server);
  await client.ask();
  for (let lost = 0; lost < 8; lost++) client.seal();
  expect(client.seal).toThrow('used up its NTS cookies');
  expect([await client.ask(), server.exchanges()]).toEqual(['accepted', 2]);
});

test('exchanges that lead to no time are spaced out', async () => {
  const server = await ntsServer();
  const client = ntsClient(server);
  await client.prepare();
  client.spendCookies();
  // A new ticker cannot tell how long ago the last one was, so this one goes ahead.
  client.ticker = new ManualTicker();
  await client.prepare();
  client.spendCookies();
  client.ticker.advance('14s');
  await expect(client.prepare()).rejects.toMatchObject({ code: 'NTS_NO_COOKIES' });
  client.ticker.advance('1s');
  await client.prepare();
  expect(server.exchanges()).toBe(3);
});

test('however long an outage was, new keys are ten minutes away at most', async () => {
  const { ticker, prepare, spendCookies } = ntsClient(await ntsServer());
  for (let round = 0; round < 16; round++) {
    ticker.advance('2h');
    await prepare();
    spendCookies();
  }
  ticker.advance('599s');
  await expect(prepare()).rejects.toMatchObject({ code: 'NTS_NO_COOKIES' });
  ticker.advance('1s');
  expect(await prepare()).toMatchObject({ host: HOST });
});

test.each([
  ['right', 'advance', 0],
  ['years wrong', 'advance', 1000],
  ['right', 'sleep', 0],
])('a session that outlives its certificate takes the renewed one (clock %s, %s)', async (_, pass, day) => {
  const server = await ntsServer({ credentials: leaf({ fromDay: day - 80, untilDay: day + 10 }) });
  const client = ntsClient(server);
  const results = [await client.ask(day)];
  server.keyServer.update({ credentials: leaf({ fromDay: day, untilDay: day + 90 }) });
  for (const later of [4, 8, 12, 16]) {
    client.ticker[pass](4 * DAY_MILLIS);
    results.push(await client.ask(day + later));
  }
  expect([results, server.exchanges()]).toEqual([Array(5).fill('accepted'), 2]);
});

test('a server that renews late is refused after the expiry, and serves again once it has', async () => {
  const server = await ntsServer({ credentials: leaf({ untilDay: 1 }) });
  const client = ntsClient(server);
  await client.ask();
  client.ticker.advance(2 * DAY_MILLIS);
  expect(await client.ask(2)).toContain('expired at');
  server.keyServer.update({ credentials: leaf() });
  client.ticker.advance('10s');
  expect(await client.ask(2)).toBe('accepted');
});

test('near the expiry, the old keys serve while the key exchange is down', async () => {
  const server = await ntsServer({ credentials: leaf({ untilDay: 1 }) });
  const client = ntsClient(server);
  await client.ask();
  await server.keyServer.close();
  client.ticker.advance(DAY_MILLIS - 20_000);
  expect([client.authenticator.isReady, await client.ask(0.9)]).toEqual([false, 'accepted']);
});

test.each([
  ['a good certificate counts', {}, null, 'accepted'],
  ['an expired one does not', { fromDay: -60, untilDay: -1 }, null, 'may have expired'],
  ['one that expired before the floor does not', {}, 100, 'may have expired'],
])('a DENY under %s', async (_, dates, floorDay, result) => {
  const client = ntsClient(await ntsServer({ credentials: leaf(dates) }));
  client.floor = floorDay && Instant.from(Date.now() + floorDay * DAY_MILLIS);
  const kiss = Buffer.alloc(48).fill(0xe4, 0, 1).fill('DENY', 12, 16);
  expect(await client.ask(null, kiss)).toContain(result);
  expect(client.authenticator.isReady).toBe(result === 'accepted');
});

test('the client lets go of a connection that the key server keeps open', async () => {
  const { certificate: cert, key } = leaf();
  const grant = Buffer.from('80010002000080040002000f000500040102030480000000', 'hex');
  let isClosed = false;
  const server = createServer({ cert, key, ALPNProtocols: ['ntske/1'], allowHalfOpen: true }, (socket) => {
    // Only a write shows that the other end has gone.
    const drip = setInterval(() => socket.write(grant), 20);
    onTestFinished(() => void socket.destroy());
    socket
      .on('error', () => {})
      .resume()
      .on('close', () => {
        clearInterval(drip);
        isClosed = true;
      });
  });
  await once(server.listen(0, HOST), 'listening');
  onTestFinished(() => void server.close());
  await ntsClient({ address: `nts://${HOST}:${server.address().port}` }).prepare();
  await expect.poll(() => isClosed, { timeout: 60_000 }).toBe(true);
});

test('a session under an expired key ends once the floor passes that expiry', async () => {
  const client = ntsClient(await ntsServer({ credentials: leaf({ fromDay: -400, untilDay: -300 }) }));
  expect(await client.ask(-350)).toBe('accepted');
  client.floor = Instant.from(Date.now());
  expect(await client.ask(-350)).toContain('before the stored floor');
});
