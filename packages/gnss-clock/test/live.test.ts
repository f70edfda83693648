import { once } from 'node:events';
import { createServer } from 'node:net';
import { Instant, LeapSecondTable, ManualTicker } from '@suretick/ticks';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { gpsdLink } from '../src/gpsd.js';
import { PhoneSource } from '../src/index.js';
import { rmcAt } from './messages.js';
import { receiverWorld, START, world } from './world.js';

describe('a receiver', () => {
  test.each([1, 300, 999])('is a second wide without a calibration, when it is %d ms late', (delayMillis) => {
    const { run, widthMillis, errors } = receiverWorld();
    run(30, { delayMillis });
    expect(widthMillis()).toBeGreaterThan(1000);
    expect(widthMillis()).toBeLessThan(1210);
    expect(errors).toEqual([]);
  });

  test('takes a calibration while it runs, and forgets the old one', () => {
    const { run, widthMillis, source, set, nowMillis } = receiverWorld({
      calibration: { offset: 300, error: 10 },
    });
    run(5);
    expect(widthMillis()).toBeLessThan(65);
    expect(set.clock.now().instant.since(nowMillis()).total('milliseconds')).toBeCloseTo(0, 0);
    source.calibrate({ error: '100ms' });
    run(2);
    expect(widthMillis()).toBeGreaterThan(200);
    expect(source.state).toMatchObject({
      name: 'port',
      counts: { epochs: 6, samples: 5 },
      lastEpoch: { message: 'RMC' },
    });
    expect(`${source.state.offset}`).toBe('PT0.3S');
    expect(() => source.calibrate({ offset: 1, error: -1 })).toThrow('error must be from zero');
  });

  test('holds over a lost fix with a growing bound, and recovers', () => {
    const { run, widthMillis, errors, source, set } = receiverWorld({
      calibration: { offset: 300, error: 10 },
    });
    run(5);
    const before = widthMillis();
    run(100, { message: (millis) => rmcAt(millis + 7000, 'V') });
    expect(widthMillis()).toBeGreaterThan(before + 50);
    expect([new Set(errors), source.state.counts.badData]).toEqual([new Set(['GNSS_NO_FIX']), 100]);
    run(4);
    expect(widthMillis()).toBeLessThan(before + 1);
    expect(set.status()[0].lastError).toBeNull();
  });

  test('is opened again after it was unplugged, until it is stopped', () => {
    const { run, port, errors, set, ticker } = receiverWorld();
    run(5);
    port.isPlugged = false;
    port.fail(new Error('gone'));
    run(30);
    expect([new Set(errors), set.clock.isValid]).toEqual([new Set(['GNSS_LINK_FAILED']), true]);
    port.isPlugged = true;
    run(12);
    expect(set.status()[0].lastError).toBeNull();
    set.stop();
    expect([port.opened, port.closed, ticker.untilNextTimer]).toEqual([2, 2, null]);
  });

  test.each([
    ['GNSS_SILENT', () => ''],
    ['GNSS_UNREADABLE', () => 'þ~þ\n'],
    ['GNSS_STALE', (millis) => rmcAt(START + (millis - START) * 5)],
  ])('gives no time, and says %s', (code, message) => {
    const { run, errors, widthMillis } = receiverWorld();
    run(12, { message });
    expect([errors, widthMillis()]).toEqual([[code], null]);
  });

  test('ignores a backlog, a stuck time and one garbled date', () => {
    const { run, port, errors, widthMillis } = receiverWorld();
    for (let second = -30; second < -20; second++) port.send(rmcAt(START + second * 1000));
    expect(widthMillis()).toBeNull();
    run(4);
    run(1, { message: (millis) => rmcAt(millis + 86_400_000) });
    run(4);
    run(4, { message: () => rmcAt(START + 8000) });
    run(4);
    expect([errors, widthMillis() > 0]).toEqual([[], true]);
  });

  test('times a sentence by its own arrival, though a false UBX start held it up', () => {
    const { run, port, errors } = receiverWorld({ calibration: { offset: 300, error: 10 } });
    port.send(Buffer.from([0xb5, 0x62, 2, 2, 255, 0]));
    run(12);
    expect(errors).toEqual([]);
  });

  test('allows for a thread that was blocked', () => {
    const { run, ticker, errors, source } = receiverWorld({ calibration: { offset: 300, error: 10 } });
    const schedule = ticker.schedule.bind(ticker);
    vi.spyOn(ticker, 'schedule').mockImplementation((delay, ...rest) =>
      schedule(Math.max(delay, 400) || delay, ...rest),
    );
    run(8, { delayMillis: 600 });
    expect([errors, source.state.counts.samples]).toEqual([[], 6]);
  });

  test('moves a rolled-over date on', () => {
    const { run, widthMillis } = receiverWorld();
    run(4, { message: (millis) => rmcAt(millis - 1024 * 7 * 86_400_000) });
    expect(widthMillis()).not.toBeNull();
  });

  test.each([
    [false, false, 'selected'],
    [false, true, 'unauthenticated'],
    [true, true, 'selected'],
  ])('with isAuthenticated %s beside a source with %s is %s', (own, isAuthenticated, verdict) => {
    const start = ({ ticker, report }) =>
      report({ ticks: ticker.ticks(), earliest: Instant.from(START - 5), latest: Instant.from(START + 5) });
    const { run, set } = receiverWorld(
      { isAuthenticated: own },
      { others: [{ name: 'other', isAuthenticated, start }] },
    );
    run(5);
    expect(set.status().map((status) => status.verdict)).toEqual([verdict, 'selected']);
  });
});

describe('gpsd', () => {
  const SYSTEM_CLOCK_LEAD = 3_600_000;
  function follow(isLocalGpsd, kind, stampDelayMillis, options = {}) {
    const rig = receiverWorld(options, { isLocalGpsd });
    const spy = vi
      .spyOn(Date, 'now')
      .mockImplementation(() => Math.floor(rig.nowMillis()) + SYSTEM_CLOCK_LEAD);
    onTestFinished(() => spy.mockRestore());
    const message = (millis) => {
      const real = { real_sec: millis / 1000, real_nsec: 0, precision: -20 };
      const clock = { clock_sec: (millis + SYSTEM_CLOCK_LEAD) / 1000, clock_nsec: stampDelayMillis * 1e6 };
      const tpv = { class: 'TPV', mode: 3, time: new Date(millis) };
      return `${JSON.stringify({ class: kind, ...real, ...clock })}\n${JSON.stringify(tpv)}\n`;
    };
    rig.run(5, { delayMillis: stampDelayMillis + 2, message });
    return rig.widthMillis();
  }

  test('is narrow with PPS, whatever the system clock says', () => {
    expect(follow(true, 'PPS', 0)).toBeCloseTo(4, 0);
  });

  test('is as narrow if each pulse overtakes a fix', () => {
    const { port, pass, nowMillis, widthMillis } = receiverWorld({}, { isLocalGpsd: true });
    const spy = vi.spyOn(Date, 'now').mockImplementation(() => Math.floor(nowMillis()));
    onTestFinished(() => spy.mockRestore());
    const send = (report) => port.send(`${JSON.stringify(report)}\n`);
    for (let tenth = 0; tenth < 50; tenth++) {
      const seconds = nowMillis() / 1000;
      if (tenth % 10 === 0)
        send({
          class: 'PPS',
          real_sec: seconds,
          real_nsec: 0,
          clock_sec: seconds,
          clock_nsec: 0,
          precision: -20,
        });
      pass(50);
      send({ class: 'TPV', mode: 3, time: new Date(nowMillis() - 250) });
      pass(50);
    }
    expect(widthMillis()).toBeLessThan(5);
  });

  test('is a second wide with TOFF alone, unless it is calibrated', () => {
    expect(follow(true, 'TOFF', 150)).toBeGreaterThan(1000);
    expect(follow(true, 'TOFF', 150, { calibration: { offset: 150, error: 5 } })).toBeCloseTo(13.5, 0);
  });

  test("leaves another machine's stamps alone", () => {
    expect(follow(false, 'PPS', 0)).toBeGreaterThan(1000);
    expect(
      ['localhost', '[::1]:9', '192.0.2.1', '127.0.0.1.example'].map((host) => gpsdLink(host).isLocalGpsd),
    ).toEqual([true, true, false, false]);
  });

  test('is asked to watch, and its end is a failure', async () => {
    const server = createServer((socket) => socket.once('data', (request) => socket.end(request)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    let echo = '';
    const link = gpsdLink(`gpsd://127.0.0.1:${server.address().port}/dev/gps0`);
    const error = await new Promise((fail) => link.open((chunk) => (echo += chunk), fail));
    expect([echo, error.message]).toEqual([
      '?WATCH={"enable":true,"json":true,"pps":true,"device":"/dev/gps0"};\n',
      'gpsd closed the connection',
    ]);
  });
});

describe('a phone', () => {
  const clockAt = (millis, fields = {}) => ({
    timeNanos: BigInt(millis - START) * 1_000_000n,
    fullBiasNanos: `${-BigInt(START - Date.UTC(1980, 0, 6) + 18_000) * 1_000_000n}`,
    biasUncertaintyNanos: 20,
    ...fields,
  });

  test('is tied to the ticker by elapsed realtime, however late the event is', () => {
    const UPTIME = 7_000_000_000_000n;
    const phone = new PhoneSource({ readElapsedRealtimeNanos: () => UPTIME + ticker.ticks().nanoseconds });
    const { ticker, pass, widthMillis } = world(phone);
    pass(4000);
    phone.push(clockAt(START, { elapsedRealtimeNanos: UPTIME, elapsedRealtimeUncertaintyNanos: 100_000 }));
    expect(widthMillis()).toBeCloseTo(5, 1);
    pass(1000);
  });

  test("uses the ticker's time since boot, or else the calibration", () => {
    const phone = new PhoneSource();
    const { pass, widthMillis } = world(phone);
    pass(700);
    phone.push(clockAt(START));
    expect(widthMillis()).toBeCloseTo(2000, 1);
    pass(1000);
    phone.push(clockAt(START + 1000, { elapsedRealtimeNanos: 1e9, elapsedRealtimeUncertaintyNanos: 0 }));
    expect(widthMillis()).toBeLessThan(41);
    pass(1000);
  });

  test('gives no sample from an epoch that a leap second has come after', () => {
    const { entries, expires } = LeapSecondTable.builtIn;
    const midnight = Date.parse('2026-07-01T00:00:00Z');
    const leapSeconds = new LeapSecondTable({
      entries: [...entries, { from: midnight, taiMinusUtcSeconds: 38 }],
      expires,
    });
    const phone = new PhoneSource({ leapSeconds, readElapsedRealtimeNanos: () => 30e9 });
    const report = vi.fn();
    phone.start({ ticker: new ManualTicker(), report });
    phone.push(clockAt(midnight - 10_000, { elapsedRealtimeNanos: 10e9 }));
    expect(report).toHaveBeenCalledTimes(0);
    phone.push(clockAt(midnight + 10_000, { elapsedRealtimeNanos: 30e9 }));
    expect(report).toHaveBeenCalledTimes(1);
  });

  test.each([
    ['GNSS_NO_FIX', { fullBiasNanos: null }],
    ['GNSS_NO_FIX', { biasUncertaintyNanos: null }],
    ['GNSS_STALE', { elapsedRealtimeNanos: 9e9 }],
  ])('gives %s for %o', (code, fields) => {
    const phone = new PhoneSource();
    const { errors, widthMillis } = world(phone);
    phone.push(clockAt(START, fields));
    expect([errors, widthMillis()]).toEqual([[code], null]);
  });
});
