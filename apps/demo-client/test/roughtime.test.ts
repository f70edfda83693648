import { existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { LogicalClock } from '@suretick/logical-clock';
import { generateRoughtimeKey, startRoughtimeServer } from '@suretick/roughtime/server';
import { udpTransport } from '@suretick/transport/udp';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { mockServer, suretickInProcess } from './harness.js';

const folder = mkdtempSync(join(tmpdir(), 'suretick-roughtime-'));
afterAll(() => rmSync(folder, { recursive: true }));
const roughtime = (...args) => suretickInProcess(['roughtime', ...args]);

function file(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

async function serverAt(epochMillis) {
  const clock = new LogicalClock();
  clock.set(epochMillis, '10ms');
  const listen = [{ transport: udpTransport(), endpoint: { host: '127.0.0.1', port: 0 } }];
  const { publicKey, endpoints, close } = await startRoughtimeServer({
    clock,
    key: generateRoughtimeKey(),
    listen,
  });
  onTestFinished(close);
  return { publicKey, address: `roughtime://127.0.0.1:${endpoints[0].port}?key=${publicKey}` };
}

it('makes a key once, for its owner only, and prints only the public key', async () => {
  const path = join(folder, 'roughtime.key');
  const made = await roughtime('key', path);
  expect(made).toEqual({ status: 0, stdout: `${JSON.parse(readFileSync(path)).publicKey}\n`, stderr: '' });
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(await roughtime('key', path)).toEqual(made);
  const other = file('notes.txt', 'my notes');
  expect(await roughtime('key', other)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('not JSON'),
  });
  expect(readFileSync(other, 'utf8')).toBe('my notes');
});

it('proves that a file existed, and checks the proof', async () => {
  const { address, publicKey } = await serverAt(Date.UTC(2031, 0, 1));
  const data = file('contract.txt', 'We agree.');
  const proof = file('proof.json', (await roughtime('prove', data, address, '--timeout=100s')).stdout);
  const check = (path, key) => roughtime('verify-proof', proof, path, '--key', key);
  expect(await check(data, publicKey)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('by 2031-01-01T00:0'),
  });
  expect(await check(file('other.txt', 'We disagree.'), publicKey)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('other data'),
  });
  expect((await check(data, generateRoughtimeKey().publicKey)).stderr).toContain('another server');
  expect(await check(data, 'short')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--key must be'),
  });
  expect((await roughtime('prove', data, 'roughtime://127.0.0.1')).status).toBe(2);

  const { request, response } = JSON.parse(readFileSync(proof));
  const report = file('one.json', JSON.stringify({ responses: [{ publicKey, request, response }] }));
  expect(await roughtime('verify', report)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('consistent'),
  });
});

it('proves an archive as it is, and not what it unpacks to', async () => {
  const { address, publicKey } = await serverAt(Date.now());
  const archive = file('deal.gz', gzipSync('We agree.'));
  const proof = file('deal.json', (await roughtime('prove', archive, address, '--timeout=100s')).stdout);
  const statusFor = async (path) => (await roughtime('verify-proof', proof, path, '--key', publicKey)).status;
  expect([await statusFor(archive), await statusFor(file('deal.txt', 'We agree.'))]).toEqual([0, 1]);
});

it('queries an address, and says which part is authenticated when NTP steers', async () => {
  const servers = [
    (await serverAt(Date.now())).address,
    await mockServer(2),
    '--timeout=100s',
    '--samples=2',
  ];
  const query = async (...flags) => (await suretickInProcess(['query', ...servers, ...flags])).stdout;
  const ignored = JSON.parse(await query('--json'));
  expect(ignored).toMatchObject({ authenticated: true, steered: false });
  expect(ignored.offsetSeconds).toBeLessThan(1.5);
  const steered = JSON.parse(await query('--json', '--plain-sources=steer'));
  expect(steered).toMatchObject({ authenticated: true, steered: true });
  expect(steered.offsetSeconds).toBeCloseTo(2, 0);
  expect(steered.errorSeconds).toBeGreaterThan(4);
  expect(await query('--plain-sources=steer')).toContain(
    'interval is authenticated, and the estimate inside it is not',
  );
});

it('saves the evidence against a liar, and never over earlier evidence', async () => {
  const servers = await Promise.all([0, 0, 60_000].map((ahead) => serverAt(Date.now() + ahead)));
  const path = join(folder, 'evidence.json');
  const query = () =>
    suretickInProcess([
      'query',
      ...servers.map(({ address }) => address),
      '--timeout=100s',
      '--roughtime-report',
      path,
    ]);
  expect(await query()).toMatchObject({ status: 0, stdout: expect.stringContaining('outvoted') });
  const evidence = readFileSync(path, 'utf8');
  expect(evidence).toContain(servers[2].publicKey);
  expect(await roughtime('verify', path)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('contradicts'),
  });
  expect((await query()).stderr).toContain('could not be saved');
  expect(readFileSync(path, 'utf8')).toBe(evidence);
});

it('prints the addresses of a list, and says what it skipped', async () => {
  const { publicKey } = generateRoughtimeKey();
  const entry = {
    version: 1,
    publicKeyType: 'ed25519',
    publicKey,
    addresses: [{ protocol: 'udp', address: '[::1]:2002' }],
  };
  const list = file(
    'list.json',
    JSON.stringify({ servers: [entry, { ...entry, name: 'new\x1b[2J', publicKeyType: 'x' }] }),
  );
  expect(await roughtime('list', list)).toEqual({
    status: 0,
    stdout: `roughtime://[::1]:2002?key=${publicKey}&version=1\n`,
    stderr: 'suretick: skipped new\ufffd[2J: its key is of the type "x", and only ed25519 is supported\n',
  });
});

it('tells a missing report from one that is not valid', async () => {
  expect((await roughtime('verify', join(folder, 'missing.json'))).status).toBe(2);
  expect(await roughtime('verify', file('empty.json', '{"responses":[]}'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('it has no responses'),
  });
});

// Third-party data, so it stays outside the repository.
const RECORDED = fileURLToPath(new URL('../../../../shared/data/roughtime/ietf/', import.meta.url));
const isMissing = !existsSync(RECORDED);
if (isMissing) console.warn('Skipped the recorded Roughtime reports: ../shared/data/roughtime is missing');

describe.skipIf(isMissing)("the RFC's reports", () => {
  it("explains the erratum's", async () => {
    const { status, stdout } = await roughtime('verify', `${RECORDED}erratum-9238-report.json`);
    expect(status).toBe(1);
    expect(stdout.match(/Response \d contradicts response \d/g)).toEqual([
      'Response 3 contradicts response 1',
      'Response 3 contradicts response 2',
    ]);
    expect(stdout).toContain('it is the one with the key KwYTT6x6');
  });

  it('refuses Appendix B as it was published', async () => {
    const { status, stdout } = await roughtime('verify', `${RECORDED}appendix-b-as-published.json`, '--json');
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      responses: Array(3).fill({ valid: false }),
      contradictions: [],
    });
  });
});
