import { describe, expect, it } from 'vitest';
import { roughtimeSource, verifyReport } from '../src/index.js';
import { DRAFT, fieldsOf, isFramed, keyPair, responseTo, sha512, u32, u64 } from './hand-built.js';
import { simulatedServers } from './simulated-servers.js';

const silent = () => [];

describe('one server', () => {
  it('gives authenticated time, within the radius plus the round trip', async () => {
    const { network, addServer, follow, trueMillis } = simulatedServers();
    const server = await addServer();
    const sources = follow(server);
    await network.run('100ms');
    const { earliest, latest } = sources.clock.now();
    expect(earliest.until(latest).total('seconds')).toBeCloseTo(6.04, 2);
    expect(sources.isAuthenticated).toBe(true);
    const [{ bytes }] = server.requests;
    expect(bytes).toHaveLength(1036);
    expect(fieldsOf(bytes)).toMatchObject({
      VER: u32(1, DRAFT),
      TYPE: u32(0),
      SRV: sha512(32, Buffer.of(255), server.key.bytes),
    });

    for (let hour = 0; hour < 24; hour++) {
      await network.run('1h');
      const now = sources.clock.now();
      expect(now.earliest.epochMilliseconds).toBeLessThan(trueMillis());
      expect(now.latest.epochMilliseconds).toBeGreaterThan(trueMillis());
      expect(Math.abs(now.instant.epochMilliseconds - trueMillis())).toBeLessThan(2000);
    }
    expect(server.requests.length).toBeLessThan(100);
    expect(new Set(server.requests.map((request) => request.bytes.toString('hex'))).size).toBe(
      server.requests.length,
    );
    sources.stop();
    expect(network.openSockets).toBe(1);
  });

  it.each([
    ['a wrong key', (_, { bytes }) => responseTo(bytes, keyPair()), 'INVALID_RESPONSE'],
    ['an expired delegation', (build) => build({ terms: { MAXT: u64(1) } }), 'INVALID_RESPONSE'],
    ['a downgraded version', (build) => build({ version: 'google' }), 'INVALID_RESPONSE'],
    ['an unknown version', (build) => build({ version: 0x8000000b }), 'UNSUPPORTED_VERSION'],
  ])('takes no time from %s', async (_, respond, code) => {
    const { network, addServer, follow } = simulatedServers();
    const sources = follow(await addServer((build, request) => [respond(build, request)]));
    await network.run('10s');
    expect(sources.clock.now()).toBeNull();
    expect(sources.status()[0].lastError.code).toBe(code);
  });

  it('takes no time from a replay', async () => {
    const { network, addServer, follow } = simulatedServers();
    const recorded = [];
    const replay = (build) => {
      recorded.push(build());
      return recorded.slice(0, 1);
    };
    const sources = follow(await addServer(replay));
    await network.run('20m');
    expect(sources.status()[0]).toMatchObject({ samples: 1, lastError: { code: 'INVALID_RESPONSE' } });
  });

  it('waits past invalid responses for the valid one, and blames nobody', async () => {
    const { network, addServer, follow, reports } = simulatedServers();
    const grease = (build) => build({ seconds: 1000, top: { SIG: Buffer.alloc(64) } });
    const sources = follow(await addServer((build) => [Buffer.of(1), grease(build), build()]));
    await network.run('1s');
    expect(sources.status()[0]).toMatchObject({ samples: 1, lastError: null });
    expect(reports).toEqual([]);
  });

  it('asks over TCP when UDP is silent, and goes back when TCP is', async () => {
    const { network, addServer, follow } = simulatedServers();
    const server = await addServer((build, { isTcp }) => (isTcp ? [build()] : []));
    const sources = follow(server);
    await network.run('1100ms');
    expect(sources.status()[0].details.roughtime.protocol).toBe('tcp');
    server.answer = (build, { isTcp }) => (isTcp ? [] : [build()]);
    await network.runUntil(sources.refresh());
    expect(server.requests.map(({ isTcp }) => isTcp)).toEqual([false, true, true, false]);
    expect(sources.status()[0]).toMatchObject({ samples: 2, lastError: null });
  });

  it('finds the one address of a name that works, and keeps it while the name server is down', async () => {
    const { network, addServer, follow } = simulatedServers();
    const { host, key } = await addServer();
    network.setName('time.example', ['10.9.9.1', '10.9.9.2', host]);
    const sources = follow(`roughtime://time.example?key=${key.base64}`);
    await network.run('15s');
    network.setName('time.example', []);
    await network.runUntil(sources.refresh());
    expect(sources.status()[0]).toMatchObject({ samples: 2, origin: `${host}:5319` });
  });

  it('backs off from 2 s, reports each failure, stays under 300 requests a day, and recovers', async () => {
    const { network, addServer, transports } = simulatedServers();
    const server = await addServer(silent);
    const [errors, samples] = [[], []];
    const source = roughtimeSource(`${server.url}&version=1,google`, { transports });
    source.start({
      ticker: network.ticker,
      reportError: (e) => errors.push(e),
      report: (s) => samples.push(s),
    });
    await network.run('24h');
    const starts = server.requests.filter((_, index) => index % 3 === 0).map(({ atSeconds }) => atSeconds);
    for (const [index, expected] of [2, 4, 8, 16].entries()) {
      const pause = starts[index + 1] - starts[index] - 4.5;
      expect(pause / expected).toBeGreaterThan(0.99);
      expect(pause / expected).toBeLessThan(1.4);
    }
    expect(server.requests.length).toBeLessThan(300);
    expect(starts.length - errors.length).toBeLessThanOrEqual(1);
    expect(errors[0]).toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining('udp 10.0.0.1:5319'),
    });
    server.answer = (build) => [build()];
    await network.run('20m');
    expect(samples.length).toBeGreaterThan(0);
    source.stop();
  });

  it('sends a new request for a refresh, even one that comes during an exchange', async () => {
    const { network, addServer, follow } = simulatedServers();
    const server = await addServer();
    const sources = follow(server);
    await network.run('30ms');
    await network.runUntil(Promise.all([sources.refresh(), sources.refresh()]));
    expect(server.requests.map(({ atSeconds }) => Math.round(atSeconds))).toEqual([0, 1]);
    await network.runUntil(sources.refresh());
    expect(sources.status()[0].samples).toBe(3);
  });

  it("uses Google's variant only where it is allowed, and never after an IETF answer", async () => {
    const { network, addServer, follow } = simulatedServers();
    const onlyGoogle = (build, { bytes }) => (isFramed(bytes) ? [] : [build()]);
    const [plain, old, modern] = [
      await addServer(onlyGoogle),
      await addServer(onlyGoogle),
      await addServer(),
    ];
    const sources = follow(plain, `${old.url}&version=1,google`, `${modern.url}&version=1,google`);
    await network.run('10s');
    modern.answer = onlyGoogle;
    await network.runUntil(sources.refresh());
    expect(sources.status().map(({ details }) => details?.roughtime.version)).toEqual([
      undefined,
      'google',
      '1',
    ]);
    expect([...plain.requests, ...modern.requests].every(({ bytes }) => isFramed(bytes))).toBe(true);
  });
});

describe('several servers', () => {
  const keysIn = (report) => {
    const { responses, contradictions } = verifyReport(JSON.stringify(report));
    expect(responses.every(({ time, isChained }) => time && isChained)).toBe(true);
    return contradictions.map(({ earlier, later }) => [
      responses[earlier].publicKey,
      responses[later].publicKey,
    ]);
  };

  it.each([20, -20])('outvote a liar by %d s, and prove its lie within a second', async (offsetSeconds) => {
    const { network, addServer, follow, reports, trueMillis } = simulatedServers();
    const servers = [await addServer(), await addServer(), await addServer()];
    const liar = Object.assign(servers[1], { offsetSeconds });
    const sources = follow(...servers);
    await network.run('1s');
    const pairs = reports.flatMap(keysIn);
    expect(pairs.length).toBeGreaterThan(0);
    for (const pair of pairs) expect(pair[offsetSeconds > 0 ? 0 : 1]).toBe(liar.key.base64);
    expect(Math.abs(sources.clock.now().instant.epochMilliseconds - trueMillis())).toBeLessThan(3000);

    await network.run('4h');
    expect(reports.length).toBeLessThanOrEqual(2 * 5);
    for (const { requests } of servers) expect(requests.length).toBeLessThan(300 / 6);
  });

  it("chain their nonces by the RFC's rule, and by Google's for its variant", async () => {
    const { network, addServer, follow, reports } = simulatedServers();
    const [modern, old] = [await addServer(), Object.assign(await addServer(), { offsetSeconds: -60 })];
    const sources = follow(modern, `${old.url}&version=google`);
    await network.run('1s');
    old.offsetSeconds = 60;
    await network.run('61m');
    await network.runUntil(sources.refresh());
    await network.run('1s');
    const lengths = new Set();
    for (const { responses } of reports) {
      expect(responses[0].rand).toBeUndefined();
      for (const [index, { request, rand }] of responses.slice(1).entries()) {
        const { NONC } = fieldsOf(Buffer.from(request, 'base64'));
        const previous = Buffer.from(responses[index].response, 'base64');
        const input = NONC.length === 64 ? sha512(64, previous) : previous;
        expect(NONC).toEqual(sha512(NONC.length, input, Buffer.from(rand, 'base64')));
        lengths.add(NONC.length);
      }
    }
    expect([...lengths].sort()).toEqual([32, 64]);
  });

  it('prove that a server contradicted itself', async () => {
    const { network, addServer, follow, reports } = simulatedServers();
    const server = await addServer();
    const sources = follow(server);
    await network.run('1s');
    server.offsetSeconds = -60;
    await network.runUntil(sources.refresh());
    expect(reports.flatMap(keysIn)).toEqual([[server.key.base64, server.key.base64]]);
  });

  it('report nothing while the intervals overlap, and count one key once', async () => {
    const { network, addServer, follow, reports } = simulatedServers();
    const [one, other] = [await addServer(), Object.assign(await addServer(), { offsetSeconds: 5 })];
    const sources = follow(one, other, `${one.url}&version=1`);
    await network.run('1h');
    expect(reports).toEqual([]);
    expect(sources.status().filter(({ verdict }) => verdict === 'duplicate')).toHaveLength(1);
  });
});

describe('addresses', () => {
  const key = `+/${'A'.repeat(41)}=`;

  it.each([key, encodeURIComponent(key), `-_${'A'.repeat(41)}`, key.replace('+', ' ')])(
    'take the key as %s, and default to the port and path of each protocol',
    async (written) => {
      const { network } = simulatedServers();
      const asked = [];
      const connect = async (endpoint) => ({
        send: async (bytes) => asked.push([endpoint, fieldsOf(bytes).SRV]),
        close: () => {},
      });
      const factory = ({ ticker }) => ({ name: 'spy', ticker, defaultPort: 443, connect });
      for (const base of ['ROUGHTIME://[::1]', 'wss://a.example', 'wss://a.example:1/t']) {
        const source = roughtimeSource(`${base}?key=${written}`, {
          transports: { udp: factory, wss: factory },
        });
        source.start({ ticker: network.ticker });
        await network.run(0);
        source.stop();
      }
      const hash = sha512(32, Buffer.of(255), Buffer.from(key, 'base64'));
      expect(asked).toEqual([
        [{ host: '::1', port: 5319 }, hash],
        [{ host: 'a.example', port: 443, path: '/roughtime' }, hash],
        [{ host: 'a.example', port: 1, path: '/t' }, hash],
      ]);
    },
  );

  it.each([
    ['wss://a.example', "needs the server's public key"],
    ['wss://a.example?key=AAAA', '32 bytes in base64'],
    [`wss://a.example?key=${key}&key=${key}`, 'key twice'],
    [`wss://a.example?kye=${key}`, 'not "kye"'],
    [`wss://a.example?key=${key}&version=0x8000000b`, 'version 0x8000000b is not supported'],
    [`a.example?key=${key}`, 'expected roughtime://'],
    [`roughtime://a.example?key=${key}`, 'A page has no UDP or TCP'],
  ])('refuse %s', (url, message) => {
    expect(() => roughtimeSource(url)).toThrow(message);
  });
});
