import { LogicalClock } from '@suretick/logical-clock';
import { ManualTicker } from '@suretick/ticks';
import { parseIpAddress } from '@suretick/transport';
import { localReference, startNtpServer } from '../src/index.js';

export const TOKEN = 0xed00_3780_0000_0001n;
export const NOON = '2026-12-21T12:00:00Z';
/** NOON in seconds since 1900. */
const NOON_SECONDS = 4_006_843_200n;

export function request({ version = 4, mode = 3, tail = [] } = {}) {
  const bytes = Buffer.concat([Buffer.alloc(48), Buffer.from(tail)]);
  bytes[0] = (version << 3) | mode;
  bytes[2] = 6;
  bytes.writeBigUInt64BE(TOKEN, 40);
  return bytes;
}

export const zeros = (count) => Array(count).fill(0);
export const field = (length) => [0x7f, 0x01, length >> 8, length & 0xff, ...zeros(length - 4)];
export const mac = (digestBytes) => [0, 0, 0, 1, ...Array(digestBytes).fill(0xab)];

/** Reads a reply without the project's codec. */
export function fieldsOf(reply) {
  const bytes = Buffer.from(reply);
  const rootDelay = bytes.readUInt32BE(4) / 65_536;
  const rootDispersion = bytes.readUInt32BE(8) / 65_536;
  return {
    bytes,
    leap: bytes[0] >> 6,
    version: (bytes[0] >> 3) & 7,
    mode: bytes[0] & 7,
    stratum: bytes[1],
    precision: bytes.readInt8(3),
    rootDelay,
    rootDispersion,
    rootDistance: rootDelay / 2 + rootDispersion,
    referenceId: bytes.toString('latin1', 12, 16),
    reference: bytes.readBigUInt64BE(16),
    origin: bytes.readBigUInt64BE(24),
    receive: bytes.readBigUInt64BE(32),
    transmit: bytes.readBigUInt64BE(40),
  };
}

export const secondsAfterNoon = (timestamp) => Number(timestamp - (NOON_SECONDS << 32n)) / 2 ** 32;

export const NO_TIME = {
  leap: 3,
  stratum: 0,
  referenceId: '\0\0\0\0',
  reference: 0n,
};

/** A server whose clock was set to NOON ± 1 ms, behind a transport that the test drives by hand. */
export async function startRig({ ticker = new ManualTicker({ start: '1h' }), ...options } = {}) {
  const clock = new LogicalClock({ ticker, maxDriftPpm: 15 });
  clock.set(NOON, '1ms');
  const state = { reference: localReference() };
  let handle = null;
  let drops = null;
  const listen = async (endpoint, handler, observer) => {
    [handle, drops] = [handler, observer];
    return { endpoints: [endpoint], close: async () => {} };
  };
  const server = await startNtpServer({
    clock,
    reference: () => state.reference,
    listen: [{ transport: { name: 'by hand', ticker, listen }, endpoint: { host: '192.0.2.1', port: 123 } }],
    rateLimit: false,
    ...options,
  });
  const ask = (
    bytes = request(),
    {
      from = '192.0.2.9',
      whileQueued = () => {},
      departsAfterMillis,
      isRefused = false,
      batchReadAtMillis,
    } = {},
  ) => {
    const replies = [];
    const receivedAtMillis = batchReadAtMillis ?? ticker.oscillator.readMillis();
    whileQueued();
    const reply = (sent, observer, tag) => {
      replies.push(fieldsOf(sent));
      if (isRefused) drops.onUnsent(tag);
      if (departsAfterMillis) observer?.onDeparture(tag, receivedAtMillis + departsAfterMillis);
    };
    handle({ bytes, receivedAtMillis, batchReadAtMillis, senderAddress: parseIpAddress(from), reply });
    if (replies.length > 1) throw new Error('One request got several replies');
    return replies[0] ?? null;
  };
  return { ticker, clock, state, server, ask };
}
