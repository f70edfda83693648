import { LogicalClock } from '@suretick/logical-clock';
import { SimulatedNetwork } from '@suretick/transport/testing';
import { build } from 'esbuild';
import { describe, expect, onTestFinished, test } from 'vitest';
import { refclockSample } from '../src/chrony/index.js';
import { readTrackingReport, trackingRequest } from '../src/chrony/tracking-report.js';
import { createTrustedTimeClient } from '../src/node.js';

const ADDRESS = 'chrony://127.0.0.1';
const START_MILLIS = Date.UTC(2026, 2, 1);
const HOUR_MILLIS = 3_600_000;

function float(value) {
  if (value === 0) return 0;
  const exponent = Math.floor(Math.log2(Math.abs(value))) + 3;
  return (exponent << 25) | (Math.round(value * 2 ** (25 - exponent)) & 0x1ffffff);
}

function reply(fields = {}) {
  const {
    sequence = 0,
    referenceId = 0x0a000001,
    stratum = 2,
    leap = 0,
    updatedMillis = START_MILLIS,
  } = fields;
  const { correction = 0, delay = 0.004, dispersion = 0.001 } = fields;
  const bytes = Buffer.alloc(104);
  bytes.set([6, 2, 0, 0, 0, 33, 0, 5]);
  bytes.writeUInt32BE(sequence, 16);
  bytes.writeUInt32BE(referenceId, 28);
  bytes.writeUInt16BE(stratum, 52);
  bytes.writeUInt16BE(leap, 54);
  bytes.writeUInt32BE(Math.floor(updatedMillis / 1000), 60);
  for (const [offset, value] of [
    [68, correction],
    [92, delay],
    [96, dispersion],
  ])
    bytes.writeInt32BE(float(value), offset);
  return bytes;
}

function replaceSystemClock(readMillis) {
  const { now } = Date;
  Date.now = () => Math.floor(readMillis());
  onTestFinished(() => {
    Date.now = now;
  });
}

/** A client beside a hand-made chronyd, in simulated time. The test may change `chronyd` and `machine`. */
function beside(chronyd = {}, options = {}) {
  const network = new SimulatedNetwork();
  const { ticker } = network;
  const trueMillis = () => START_MILLIS + ticker.oscillator.readMillis();
  const machine = {
    aheadMillis: () => -1000 * (chronyd.correction ?? 0),
    asked: [],
    run: (millis) => network.run(millis),
  };
  replaceSystemClock(() => trueMillis() + machine.aheadMillis());
  const connect = async (endpoint, receiver) => ({
    close() {},
    async send(request) {
      machine.asked.push(endpoint);
      const sequence = Buffer.from(request).readUInt32BE(8);
      const answer = () => receiver.onDatagram(reply({ sequence, ...chronyd }), ticker.ticks());
      if (!chronyd.isSilent) ticker.schedule(0.2, answer);
      return ticker.ticks();
    },
  });
  const transports = { ntp: ({ ticker }) => ({ name: 'hand-made', ticker, connect }) };
  const client = createTrustedTimeClient({ ticker, servers: [ADDRESS], transports, ...options });
  onTestFinished(() => client.dispose());
  /** Fails if any reading misses the true time. */
  const watch = async (seconds) => {
    await expect.poll(() => machine.asked.length, { timeout: 60_000 }).toBeGreaterThan(0);
    for (let count = 0; count < seconds; count++) {
      await network.run(1000);
      const reading = client.now();
      if (!reading) continue;
      expect(reading.earliest.epochMilliseconds).toBeLessThanOrEqual(trueMillis());
      expect(reading.latest.epochMilliseconds + 1).toBeGreaterThanOrEqual(trueMillis());
    }
  };
  const boundMillis = () => client.now().estimatedError.total('milliseconds');
  return { client, machine, watch, boundMillis, trueMillis, source: () => client.status().sources[0] };
}

describe('the wire format', () => {
  test('a request is padded to the length of the reply', () => {
    expect(Buffer.from(trackingRequest(0x01020304)).toString('hex')).toBe(
      '060100000021000001020304'.padEnd(208, '0'),
    );
  });

  test.each([
    [0x04800000, 1],
    [0x05800000, -1],
    [0xf0c00000, 1.5 * 2 ** -10],
    [0, 0],
  ])('the float %i is %d', (word, value) => {
    const bytes = reply();
    bytes.writeUInt32BE(word, 68);
    expect(readTrackingReport(bytes, ADDRESS).correctionSeconds).toBe(value);
  });

  test('a chronyd with a 32-bit time_t marks the high seconds as missing', () => {
    const bytes = reply();
    bytes.writeUInt32BE(0x7fffffff, 56);
    expect(readTrackingReport(bytes, ADDRESS).referenceTime.epochMilliseconds).toBe(START_MILLIS);
  });

  test.each([
    [reply().subarray(0, 103), 'sent 103 bytes'],
    [reply().fill(7, 0, 1), 'version 7'],
    [reply().fill(2, 9, 10), 'status 2'],
    [reply().fill(1, 7, 8), 'format 1'],
    [reply().fill(1, 56, 57), 'reference time'],
    [reply({ dispersion: -1 }), 'root dispersion of -1 s'],
    [reply({ delay: -1 }), 'root delay of -1 s'],
    [reply({ correction: 2 ** 50 }), 'correction'],
  ])('bad reply %# is refused, with its cause', (bytes, cause) => {
    expect(() => readTrackingReport(bytes, ADDRESS)).toThrow(
      expect.objectContaining({ code: 'BAD_REPLY', message: expect.stringContaining(cause) }),
    );
  });
});

describe('the address', () => {
  test.each([
    ['chrony://localhost', { host: '127.0.0.1', port: 323 }],
    [' CHRONY://[::1]:1323/', { host: '::1', port: 1323 }],
  ])('%s is asked', async (address, endpoint) => {
    const { machine, watch } = beside({}, { servers: [address] });
    await watch(0);
    expect(machine.asked[0]).toEqual(endpoint);
  });

  test.each([
    ['chrony://192.0.2.1', 'must be a loopback address'],
    ['chrony://a.example', 'must be a loopback address'],
    ['chrony://127.0.0.1/tracking', 'must be chrony://HOST'],
  ])('%s is refused at once', (address, cause) => {
    expect(() => beside({}, { servers: [address] })).toThrow(cause);
  });

  test('is in no browser bundle, and loads on Node only when it is used', async () => {
    const filesOf = async (platform) => {
      const stdin = {
        contents: "export * from '@suretick/trusted-time-client'",
        resolveDir: import.meta.dirname,
      };
      const options = { stdin, platform, bundle: true, splitting: true, write: false, metafile: true };
      const { metafile, outputFiles } = await build({ ...options, format: 'esm', outdir: 'unwritten' });
      const loaded = new Set(['unwritten/stdin.js']);
      for (const path of loaded)
        for (const { kind, external, path: next } of metafile.outputs[path].imports)
          if (kind === 'import-statement' && !external) loaded.add(next);
      const isLoaded = ({ path }) => [...loaded].some((name) => path.endsWith(name));
      return outputFiles.map((file) => ({ text: file.text, isLoaded: isLoaded(file) }));
    };
    expect((await filesOf('browser')).filter(({ text }) => /chrony(Source|Endpoint)/.test(text))).toEqual([]);
    const withCodec = (await filesOf('node')).filter(({ text }) => text.includes('function trackingRequest'));
    expect(withCodec.map(({ isLoaded }) => isLoaded)).toEqual([false]);
  });

  test('two names for one chronyd have one vote', async () => {
    const { client, watch } = beside({}, { servers: [ADDRESS, 'chrony://[::1]'] });
    await watch(5);
    expect(client.status().sources.map(({ verdict }) => verdict)).toEqual(['selected', 'duplicate']);
  });
});

describe('the bound', () => {
  test.each([0, 2.5, -3600])('is the root distance, with a correction of %d s', async (correction) => {
    const { watch, boundMillis, source } = beside({ correction });
    await watch(10);
    expect(boundMillis()).toBeGreaterThan(3);
    expect(boundMillis()).toBeLessThan(7);
    expect(source()).toMatchObject({ verdict: 'selected', details: { stratum: 2 } });
  });

  test('covers the rounding of a correction of decades', async () => {
    const { watch, boundMillis } = beside({ correction: 1_700_000_031.7 });
    await watch(5);
    expect(boundMillis()).toBeLessThan(300_000);
  });

  test('covers a drift of 14 ppm since an update an hour ago, which chronyd does not', async () => {
    const { machine, watch, boundMillis } = beside({ updatedMillis: START_MILLIS - HOUR_MILLIS });
    machine.aheadMillis = () => HOUR_MILLIS * 14e-6;
    await watch(5);
    expect(boundMillis()).toBeLessThan(65);
  });

  test('holds while chronyd slews at full speed', async () => {
    const { watch, trueMillis, source } = beside({
      get correction() {
        return 10 - (trueMillis() - START_MILLIS) / 12_000;
      },
    });
    await watch(30);
    expect(source()).toMatchObject({ reach: 0xff, lastError: null });
  });
});

describe('faults', () => {
  test.each([
    [{ leap: 3 }, 'UNSYNCHRONISED'],
    [{ stratum: 0 }, 'UNSYNCHRONISED'],
    [{ referenceId: 0x7f7f0101 }, 'UNSYNCHRONISED'],
    [{ isSilent: true }, 'TIMEOUT'],
    [{ sequence: 1 }, 'TIMEOUT'],
    [{ updatedMillis: START_MILLIS + HOUR_MILLIS }, 'CLOCK_JUMPED'],
  ])('%o gives no time until it ends', async (fault, code) => {
    const chronyd = { ...fault };
    const { client, watch, source } = beside(chronyd);
    await watch(15);
    expect(client.now()).toBeNull();
    expect(source()).toMatchObject({ state: 'unreachable', lastError: { code } });
    for (const name of Object.keys(fault)) delete chronyd[name];
    await watch(6);
    expect(client.now()).not.toBeNull();
  });

  test.each([5, -1500, HOUR_MILLIS])(
    "a step of %i ms behind chronyd's back is not followed",
    async (stepMillis) => {
      const chronyd = {};
      const { client, machine, watch, source, trueMillis } = beside(chronyd);
      await watch(10);
      machine.aheadMillis = () => stepMillis;
      await watch(30);
      expect(source().lastError.code).toBe('CLOCK_JUMPED');
      expect(client.now()).not.toBeNull();
      Object.assign(chronyd, { correction: -stepMillis / 1000, updatedMillis: trueMillis() });
      await watch(5);
      expect(source()).toMatchObject({ verdict: 'selected', lastError: null });
    },
  );

  test('a disposed client asks no more', async () => {
    const { client, machine, watch } = beside();
    await watch(2);
    await client.dispose();
    const count = machine.asked.length;
    await machine.run(20_000);
    expect(machine.asked).toHaveLength(count);
  });
});

describe('a sample for chronyd', () => {
  test.each([
    ['2026-03-01T00:00:00.25Z', 0],
    ['2016-12-31T12:00:00.25Z', 1],
  ])('at %s has the leap status %i', (time, leap) => {
    const { ticker } = new SimulatedNetwork();
    const client = createTrustedTimeClient({
      ticker,
      sources: [
        {
          name: 'exact',
          timeScale: 'utc',
          start: (context) => context.report({ ticks: ticker.ticks(), earliest: time, latest: time }),
        },
      ],
    });
    onTestFinished(() => client.dispose());
    replaceSystemClock(() => Date.parse(time) - 2000);
    const { bytes, error } = refclockSample(client.clock);
    const sample = Buffer.from(bytes);
    expect(sample).toHaveLength(40);
    // A clock that stands still is read as the middle of its millisecond.
    expect(sample.readBigInt64LE(0)).toBe(BigInt(Math.floor(Date.parse(time) / 1000) - 2));
    expect(sample.readBigInt64LE(8)).toBe(250_500n);
    expect(sample.readDoubleLE(16)).toBeCloseTo(1.9995, 6);
    expect(sample.subarray(24).toString('hex')).toBe(`000000000${leap}000000000000004b434f53`);
    expect(error.total('milliseconds')).toBeCloseTo(0.5, 2);
  });

  test('needs a time', () => {
    expect(refclockSample(new LogicalClock())).toBeNull();
  });
});
