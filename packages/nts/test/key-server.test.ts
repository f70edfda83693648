import { once } from 'node:events';
import { connect as connectTcp } from 'node:net';
import { connect } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { HOST, leaf, ntsServer, root } from './rig.js';

const PROTOCOL = '800100020000';
const AEAD = '80040002000f';
const END = '80000000';
const error = (code) => `80020002000${code}${END}`;

/** Sends hand-built records, and gives all that comes back, in hex. */
async function exchange({ keyServer }, pieces, options = {}) {
  const { port } = keyServer.endpoint;
  const socket = connect({ host: HOST, port, ca: root.certificate, ALPNProtocols: ['ntske/1'], ...options });
  const chunks = [];
  socket.on('error', () => {}).on('data', (chunk) => chunks.push(chunk));
  for (const piece of pieces) socket.write(Buffer.from(piece, 'hex'));
  await new Promise((resolve) => socket.on('close', resolve));
  return Buffer.concat(chunks).toString('hex');
}

async function openIdle({ keyServer }, localAddress = HOST) {
  const socket = connectTcp({ host: HOST, port: keyServer.endpoint.port, localAddress }).on(
    'error',
    () => {},
  );
  onTestFinished(() => void socket.destroy());
  const closed = new Promise((resolve) => socket.resume().on('close', resolve));
  await once(socket, 'connect');
  return { socket, closed };
}

test.each([
  ['whole', [PROTOCOL + AEAD + END]],
  ['a byte at a time', (PROTOCOL + AEAD + END).match(/../g)],
  [
    'with other offers and an unknown record of 1,000 bytes',
    ['8001000400070000', '00040004001e000f', `040003e8${'00'.repeat(1000)}`, END],
  ],
])('a request %s gets the server, the port and eight cookies', async (_, pieces) => {
  const server = await ntsServer();
  const place = `80060009${Buffer.from(HOST).toString('hex')}800700020463`;
  expect(await exchange(server, pieces)).toMatch(
    new RegExp(`^${PROTOCOL}${AEAD}${place}(0005006c[\\da-f]{216}){8}${END}$`),
  );
});

test.each([
  ['an unknown critical record', `${PROTOCOL}${AEAD}84000000${END}`, error(0)],
  ['no protocol', AEAD + END, error(1)],
  ['no AEAD', PROTOCOL + END, error(1)],
  ['two protocol records', PROTOCOL + PROTOCOL + AEAD + END, error(1)],
  ['a cookie', `${PROTOCOL}${AEAD}0005000100${END}`, error(1)],
  ['a record past the size limit', '0400ffff', error(1)],
  ['only an unknown protocol', `800100020007${AEAD}${END}`, `80010000${END}`],
  ['only an unknown AEAD', `${PROTOCOL}80040002001e${END}`, `${PROTOCOL}80040000${END}`],
])('a request with %s gets the answer that RFC 8915 names', async (_, request, response) => {
  expect(await exchange(await ntsServer(), [request])).toBe(response);
});

test.each([
  ['no ALPN', { ALPNProtocols: undefined }],
  ['another ALPN', { ALPNProtocols: ['h2'] }],
  ['TLS 1.2', { maxVersion: 'TLSv1.2' }],
])('a client with %s gets nothing', async (_, options) => {
  expect(await exchange(await ntsServer(), [PROTOCOL + AEAD + END], options)).toBe('');
});

test('a connection that stalls, before or after the handshake, is ended', async () => {
  const server = await ntsServer({ timeout: '300ms' });
  await (await openIdle(server)).closed;
  expect(await exchange(server, [PROTOCOL])).toBe('');
});

test('one address cannot take every connection, and all together have a limit too', async () => {
  const server = await ntsServer({ timeout: '10m', maxConnections: 3, maxConnectionsPerClient: 2 });
  const held = [await openIdle(server), await openIdle(server)];
  await (await openIdle(server)).closed;
  held.push(await openIdle(server, '127.0.0.2'));
  await (await openIdle(server, '127.0.0.3')).closed;
  expect(held.map(({ socket }) => socket.destroyed)).toEqual([false, false, false]);
});

test('bad credentials are refused, and the old ones stay', async () => {
  const server = await ntsServer();
  const [one, other] = [leaf(), leaf()];
  expect(() => server.keyServer.update({ credentials: { ...one, key: other.key } })).toThrow(
    'does not belong',
  );
  expect(() => server.keyServer.update({ credentials: { ...one, certificate: 'x' } })).toThrow('PEM');
  expect(await exchange(server, [PROTOCOL + AEAD + END])).toContain('0005006c');
});
