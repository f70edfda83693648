import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parseServerList, requestProof, verifyProof, verifyReport } from '../src/index.js';
import { loadRoughtimeKey } from '../src/server/index.js';
import { fieldsOf, keyPair, NOON, requestOf, responseTo, sha512 } from './hand-built.js';
import { simulatedServers } from './simulated-servers.js';

const key = keyPair();
const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

describe('a server list', () => {
  const addresses = [{ protocol: 'udp', address: 'a.example:2002' }];
  const entry = { name: 'Zürich', version: 1, publicKeyType: 'ed25519', publicKey: key.base64, addresses };
  const text = JSON.stringify({ servers: [entry], reports: 'https://a.example/r' }, null, 2);

  it('reads the same however it was saved', () => {
    const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
    const files = [
      `\ufeff${text}`,
      text.replaceAll('\n', '\r\n'),
      utf16,
      Buffer.from(utf16).swap16(),
      JSON.parse(text),
    ];
    for (const file of files) {
      expect(parseServerList(file)).toEqual({
        servers: [{ name: 'Zürich', publicKey: key.base64, addresses, versions: ['1'] }],
        ...{ skipped: [], sources: [], reports: 'https://a.example/r' },
      });
    }
  });

  it.each([
    [2, ['1']],
    [0x8000000c, ['1', '0x8000000c']],
    ['Google-Roughtime', ['google']],
    ['IETF-Roughtime', ['1', '0x8000000c', 'google']],
    [undefined, ['1', '0x8000000c', 'google']],
  ])('reads the version %s', (version, versions) => {
    expect(parseServerList({ servers: [{ ...entry, version }] }).servers[0].versions).toEqual(versions);
  });

  it.each([
    [{ version: 0x8000000b }, 'version 0x8000000b (draft 11) is not supported'],
    [{ publicKey: 'AAAA' }, '"publicKey" has 3 bytes, not 32'],
    [{ addresses: [{ protocol: 'quic', address: 'a.example:1' }] }, 'is udp or tcp'],
    [{ addresses: [{ protocol: 'udp', address: 'a.example:70000' }] }, 'port'],
  ])('skips an entry that cannot be used, and says why: %#', (change, reason) => {
    const broken = { ...entry, ...change };
    expect(parseServerList({ servers: [entry, broken, entry] })).toMatchObject({
      servers: [{ name: 'Zürich' }, { name: 'Zürich (3)' }],
      skipped: [{ reason: expect.stringContaining(reason) }],
    });
    expect(() => parseServerList({ servers: [broken] })).toThrow(reason);
  });

  it.each([
    ['', 'it is empty'],
    ['[]', 'it is not a JSON object'],
    ['{}', '"servers" is missing'],
    [text.slice(0, 80), 'may be cut short'],
    [text.replace('https', 'http'), 'not an HTTPS address'],
    [' '.repeat(5 << 20), 'larger than 4 MiB'],
    [`{"servers":[${'{},'.repeat(1e6)}{}]}`, 'more than 250000 values'],
    ['['.repeat(1e6), 'more than 250000 values'],
  ])('is refused with the cause: %#', (file, reason) => {
    expect(() => parseServerList(file)).toThrow(reason);
  });
});

describe('a report', () => {
  function chainOf(...answers) {
    const rand = Buffer.alloc(32, 9);
    let previous = Buffer.alloc(0);
    return answers.map((options) => {
      const request = requestOf(1, { nonce: sha512(32, previous, rand) });
      previous = responseTo(request, key, options);
      const [randText, requestText, response] = [rand, request, previous].map((bytes) =>
        bytes.toString('base64'),
      );
      return { publicKey: key.base64, rand: randText, request: requestText, response };
    });
  }

  it('is consistent while the intervals touch, and contradictory a second later', () => {
    const findingsAt = (seconds) => verifyReport({ responses: chainOf({}, { seconds }) });
    expect(findingsAt(NOON - 6).isConsistent).toBe(true);
    expect(findingsAt(NOON - 7).contradictions.map(({ gap }) => gap.total('seconds'))).toEqual([1]);
  });

  it('frames nobody by putting honest answers in another order', () => {
    const responses = chainOf({}, { seconds: NOON + 600 }).reverse();
    expect(verifyReport({ responses })).toMatchObject({
      responses: [{ isChained: true }, { isChained: false }],
      contradictions: [],
      isConsistent: false,
    });
  });

  it('frames nobody through a forged response, which could have been made at any time', () => {
    const responses = chainOf({}, { top: { SIG: Buffer.alloc(64) } }, { seconds: NOON - 600 });
    expect(verifyReport({ responses })).toMatchObject({ contradictions: [], isConsistent: false });
  });

  it('may have 256 responses at most', () => {
    expect(() => verifyReport({ responses: Array(257).fill({}) })).toThrow('more than 256');
  });
});

describe('a proof', () => {
  const hash = sha512(32, Buffer.from('We agree.'));

  it.each(['1', 'google'])('of version %s holds only for its hash and its key', async (version) => {
    const { network, transports, addServer } = simulatedServers();
    const server = await addServer((build) => (server.requests.length > 2 ? [build()] : []));
    const options = { transports, ticker: network.ticker, timeout: '20s' };
    const proof = await network.runUntil(requestProof(hash, `${server.url}&version=${version}`, options));
    const claim = { hash, publicKey: server.key.base64 };
    expect(verifyProof(JSON.stringify(proof), claim).version).toBe(version);
    const { NONC } = fieldsOf(server.requests[2].bytes);
    const salt = Buffer.from(proof.salt, 'base64');
    expect(NONC).toEqual(sha512(NONC.length, Buffer.from('Suretick Roughtime proof v1\0'), salt, hash));

    const other = Buffer.alloc(32);
    expect(() => verifyProof(proof, { ...claim, hash: other })).toThrow('for other data');
    expect(() =>
      verifyProof({ ...proof, hash: other.toString('base64') }, { ...claim, hash: other }),
    ).toThrow('not made from this hash');
    expect(() => verifyProof(proof, { hash, publicKey: key.base64 })).toThrow('another server');
    expect(() => verifyProof({ ...proof, publicKey: key.base64 }, { hash, publicKey: key.base64 })).toThrow(
      'not signed',
    );
    expect(() => verifyProof({ ...proof, version: 2 }, claim)).toThrow('this release reads version 1');
  });

  it('is given up at the timeout, with no socket left open', async () => {
    const { network, transports, addServer } = simulatedServers();
    const { url } = await addServer(() => []);
    const asking = requestProof(hash, url, { transports, ticker: network.ticker, timeout: '6s' });
    await expect(network.runUntil(asking, '6001ms')).rejects.toThrow(
      'No answer from udp 10.0.0.1:5319 or tcp',
    );
    expect(network.openSockets).toBe(1);
  });

  it('of format version 1 still holds', () => {
    const { publicKey } = JSON.parse(fixture('key-v1.json'));
    expect(`${verifyProof(fixture('proof-v1.json'), { hash, publicKey }).latest}`).toBe(
      '2027-01-15T12:00:03Z',
    );
  });
});

describe('a key file', () => {
  const stored = JSON.parse(fixture('key-v1.json'));
  function pathTo(content) {
    const folder = mkdtempSync(join(tmpdir(), 'suretick-key-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    if (content !== undefined) writeFileSync(join(folder, 'key'), content, { mode: 0o600 });
    return join(folder, 'key');
  }

  it('of format version 1 still opens', () => {
    expect(loadRoughtimeKey(pathTo(fixture('key-v1.json'))).publicKey).toBe(stored.publicKey);
  });

  it('is made only on request, and is for its owner only', () => {
    const path = pathTo();
    expect(() => loadRoughtimeKey(path)).toThrow('no such file');
    expect(loadRoughtimeKey(path, { create: true })).toEqual(loadRoughtimeKey(path));
    expect(readdirSync(join(path, '..'))).toEqual(['key']);
    expect(statSync(path).mode & 0o777).toBe(0o600);
    chmodSync(path, 0o640);
    expect(() => loadRoughtimeKey(path)).toThrow('chmod 600');
  });

  it.each([
    ['', 'it is empty'],
    [stored.privateKey, 'it is not JSON'],
    [JSON.stringify({ ...stored, version: 2 }), 'it has version 2'],
    [JSON.stringify({ ...stored, publicKey: key.base64 }), 'it is damaged'],
  ])('that is damaged is neither replaced nor quoted: %#', (content, reason) => {
    const path = pathTo(content);
    const load = () => loadRoughtimeKey(path, { create: true });
    expect(load).toThrow(reason);
    expect(load).not.toThrow(stored.privateKey.slice(0, 8));
    expect(readFileSync(path, 'utf8')).toBe(content);
  });
});
