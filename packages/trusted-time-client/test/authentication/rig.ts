import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { SourceSet } from '@suretick/logical-clock';
import { localClockSource, localReference, startNtpServer } from '@suretick/ntp-server';
import { CookieJar, ntsServerAuthenticator, startKeyServer } from '@suretick/nts';
import { issueCertificate } from '@suretick/test-support/certificates';
import { udpTransport } from '@suretick/transport/udp';
import { expect, onTestFinished } from 'vitest';
import { createTrustedTimeClient } from '../../src/node.js';

export const HOST = '127.0.0.1';
const DAY_MILLIS = 86_400_000;
export const root = issueCertificate({ fromDay: -5000, untilDay: 5000 });
export const leaf = (plan = {}) => issueCertificate({ issuer: root, hosts: [HOST], ...plan });

const newJar = () =>
  new CookieJar({ secret: crypto.getRandomValues(new Uint8Array(32)), nowMillis: Date.now });

/** Serves this machine's clock plus `offsetDays`. */
export async function timeServer({ offsetDays = 0, authenticators = [] } = {}) {
  const transport = udpTransport();
  const sources = new SourceSet({ ticker: transport.ticker });
  sources.add(localClockSource({ offset: offsetDays * DAY_MILLIS }));
  const reference = localReference();
  const listen = [{ transport, endpoint: { host: HOST, port: 0 } }];
  const { clock } = sources;
  const server = await startNtpServer({
    clock,
    reference: () => reference,
    listen,
    authenticators,
    rateLimit: false,
  });
  onTestFinished(() => server.close().then(() => sources.stop()));
  const [{ port }] = server.endpoints;
  return { port, address: `${HOST}:${port}`, counters: server.counters };
}

/** A relay in front of `port`. `meddle` gets each reply with its request, and gives the datagrams to deliver. */
export async function relay(port) {
  const socket = createSocket('udp4');
  await once(socket.bind(0, HOST), 'listening');
  onTestFinished(() => void socket.close());
  const self = {
    port: socket.address().port,
    requests: [],
    replies: [],
    meddle: (reply) => [reply],
    forward: (request) => request,
  };
  const askers = new Map();
  socket.on('message', (bytes, from) => {
    if (from.port !== port) {
      self.requests.push(bytes);
      askers.set(bytes.toString('hex', 40, 48), { request: bytes, from });
      return socket.send(self.forward(bytes), port, HOST);
    }
    self.replies.push(bytes);
    const { request, from: asker } = askers.get(bytes.toString('hex', 24, 32));
    for (const datagram of self.meddle(Buffer.from(bytes), request)) socket.send(datagram, asker.port, HOST);
  });
  return self;
}

/** A whole NTS service, whose time packets pass through a relay. */
export async function ntsServer({ credentials = leaf(), offsetDays } = {}) {
  let jar = newJar();
  let exchanges = 0;
  const authenticators = [{ open: (request) => ntsServerAuthenticator(jar).open(request) }];
  const time = await timeServer({ offsetDays, authenticators });
  const path = await relay(time.port);
  const keyServer = await startKeyServer({
    listen: { host: HOST, port: 0 },
    credentials,
    timeout: '60s',
    cookieJar: jar,
    // The port is read once for each exchange that is granted.
    ntp: {
      port: path.port,
      get host() {
        exchanges++;
        return HOST;
      },
    },
  });
  onTestFinished(() => keyServer.close());
  return {
    address: `nts://${HOST}:${keyServer.endpoint.port}`,
    keyServer,
    path,
    counters: time.counters,
    exchanges: () => exchanges,
    /** The address of a further key exchange for the same time server, with the same certificate. */
    secondPort: async () => {
      const [listen, ntp] = [{ host: HOST, port: 0 }, { port: path.port }];
      const second = await startKeyServer({ listen, credentials, timeout: '60s', cookieJar: jar, ntp });
      onTestFinished(() => second.close());
      return `nts://${HOST}:${second.endpoint.port}`;
    },
    forgetCookies: () => {
      jar = newJar();
      keyServer.update({ cookieJar: jar });
    },
  };
}

export function client(options) {
  const made = createTrustedTimeClient({ ca: root.certificate, ...options });
  onTestFinished(() => made.dispose());
  return made;
}

/** Waits for the first source's error, and checks that there is no time. */
export async function refusal(options, pattern) {
  const made = client(options);
  await expect.poll(() => made.status().sources[0].lastError?.message).toMatch(pattern);
  expect(made.now()).toBeNull();
  return made.status().sources[0].lastError;
}

export async function expectTime(made, offsetDays = 0) {
  await made.ready({ timeout: '60s' });
  const before = Date.now() + offsetDays * DAY_MILLIS;
  const { earliest, latest } = made.now();
  expect(latest.epochMilliseconds).toBeGreaterThanOrEqual(before - 1);
  expect(earliest.epochMilliseconds).toBeLessThanOrEqual(Date.now() + offsetDays * DAY_MILLIS + 1);
}
