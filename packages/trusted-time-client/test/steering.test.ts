import { LogicalClock } from '@suretick/logical-clock';
import { localReference, startNtpServer } from '@suretick/ntp-server';
import { roughtimeSource } from '@suretick/roughtime';
import { generateRoughtimeKey, startRoughtimeServer } from '@suretick/roughtime/server';
import { Instant, ManualTicker } from '@suretick/ticks';
import { SimulatedNetwork, seededRandom } from '@suretick/transport/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createTrustedTimeClient } from '../src/index.js';

const START = Instant.from('2026-12-21T12:00:00.4Z');
const millisBetween = (from, to) => from.until(to).total('milliseconds');

describe('Roughtime and NTP over a simulated network', () => {
  async function begin(options) {
    const network = new SimulatedNetwork({ link: { delay: '2ms' } });
    const { ticker } = network;
    const [trueClock, ntpClock] = [new LogicalClock({ ticker }), new LogicalClock({ ticker })];
    const started = ticker.ticks();
    const truth = () => START.add(started.durationUntil(ticker.ticks()));
    const placeAt = (host, port) => [{ transport: network.host(host), endpoint: { host, port } }];
    const reference = localReference();
    const signer = await startRoughtimeServer({
      clock: trueClock,
      key: generateRoughtimeKey(),
      listen: placeAt('10.0.0.1', 5319),
    });
    const ntp = await startNtpServer({
      clock: ntpClock,
      reference: () => reference,
      listen: placeAt('10.0.0.2', 123),
    });
    const own = ({ ticker: clientTicker }) => network.host('10.0.1.1', clientTicker);
    const events = [];
    const client = createTrustedTimeClient({
      ticker,
      servers: ['10.0.0.2'],
      sources: [
        roughtimeSource(`roughtime://10.0.0.1?key=${signer.publicKey}`, { transports: { udp: own } }),
      ],
      transports: { ntp: own },
      onEvent: ({ type }) => events.push(type),
      ...options,
    });
    onTestFinished(() => client.dispose());
    /** Gives how far the estimate is ahead at the end. Every reading on the way must contain the truth. */
    const run = async (minutes, ntpAheadMillis) => {
      for (let minute = 0; minute < minutes; minute++) {
        trueClock.set(truth(), '1ms');
        ntpClock.set(truth().add(ntpAheadMillis), '1ms');
        await network.run('1m');
        const now = client.now();
        if (!now) continue;
        expect(millisBetween(now.earliest, truth())).toBeGreaterThan(2000);
        expect(millisBetween(truth(), now.latest)).toBeGreaterThan(2000);
      }
      return client.now() && millisBetween(truth(), client.now().instant);
    };
    return { client, signer, ntp, run, events };
  }

  it('leaves the estimate to Roughtime without the option', async () => {
    const { run } = await begin({});
    expect(await run(5, 0)).toBeCloseTo(-400, -1);
  });

  it('is as sharp as NTP, follows a forger only inside the signed interval, and recovers', async () => {
    const { client, run, events } = await begin({ plainSources: 'steer' });
    expect(Math.abs(await run(1, 0))).toBeLessThan(2);
    expect(Math.abs(await run(60, 0))).toBeLessThan(2);
    expect(await run(60, 1500)).toBeCloseTo(1500, -1);
    expect(Math.abs(await run(60, 3600e3))).toBeLessThan(600);
    expect(Math.abs(await run(60, 0))).toBeLessThan(2);
    expect(client.status().isAuthenticated).toBe(true);
    expect(events).not.toContain('withdrawn');
  });

  it('takes no time from NTP alone', async () => {
    const { signer, run } = await begin({ plainSources: 'steer' });
    await signer.close();
    expect(await run(10, 0)).toBeNull();
  });

  it('keeps the signed time when NTP falls silent', async () => {
    const { ntp, run } = await begin({ plainSources: 'steer' });
    await run(30, 0);
    await ntp.close();
    expect(Math.abs(await run(600, 0))).toBeLessThan(600);
  });
});

it.each([1, 2, 3, 4, 5, 6])(
  'has the same interval as without plain sources, whatever they say: seed %d',
  (seed) => {
    const random = seededRandom(seed);
    const pick = (values) => values[Math.floor(random() * values.length)];
    const ticker = new ManualTicker();
    const truth = () => START.add(ticker.oscillator.readMillis() * (1 + 30e-6));
    const sourcesOf = (count, isAuthenticated) =>
      Array.from({ length: count }, (_, index) => ({
        name: `${isAuthenticated} ${index}`,
        isAuthenticated,
        start(context) {
          this.context = context;
        },
      }));
    const signedCount = seed % 2 ? 1 : 3;
    const [signed, sameSigned, plain] = [
      sourcesOf(signedCount, true),
      sourcesOf(signedCount, true),
      sourcesOf(seed % 3 ? 3 : 1, false),
    ];
    const steered = createTrustedTimeClient({
      ticker,
      sources: [...signed, ...plain],
      plainSources: 'steer',
    });
    const alone = createTrustedTimeClient({ ticker, sources: sameSigned });
    const say = ({ context }, offsetMillis, errorMillis) => {
      const time = truth().add(offsetMillis);
      context.report({
        ticks: context.ticker.ticks(),
        earliest: time.subtract(errorMillis),
        latest: time.add(errorMillis),
      });
    };
    let [lieMillis, liePpm, steeredCount] = [0, 0, 0];
    for (let step = 0; step < 400; step++) {
      if (step % 25 === 0)
        [lieMillis, liePpm] = [pick([0, 900, -2400, 2950, -3100, 86400e3]), pick([0, 90, -150, 5000])];
      if (step % 20 < signedCount) {
        const offsetMillis = random() * 1000 - 500;
        for (const sources of [signed, sameSigned]) say(sources[step % 20], offsetMillis, 3000);
      } else say(pick(plain), lieMillis, pick([0.1, 5, 200]));
      const elapsedMillis = pick([10, 1000, 30e3, 120e3]);
      lieMillis += (elapsedMillis * liePpm) / 1e6;
      ticker.advance(elapsedMillis);

      const [now, expected] = [steered.now(), alone.now()];
      expect(now === null).toBe(expected === null);
      if (!now) continue;
      const ends = [
        millisBetween(expected.earliest, now.earliest),
        millisBetween(expected.latest, now.latest),
      ];
      expect(Math.max(...ends.map(Math.abs)), `step ${step}: ${ends}`).toBeLessThan(0.001);
      expect(millisBetween(now.earliest, now.instant)).toBeGreaterThanOrEqual(0);
      expect(millisBetween(now.instant, now.latest)).toBeGreaterThanOrEqual(0);
      if (Math.abs(millisBetween(expected.instant, now.instant)) > 100) steeredCount++;
    }
    expect(steeredCount).toBeGreaterThan(20);
  },
);
