import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { SourceSet } from '@suretick/logical-clock';
import { localClockSource, localReference, type NtpServer, startNtpServer } from '@suretick/ntp-server';
import { createNodeTimeHandler } from '@suretick/ntp-server/node-http';
import { keyAuthenticator, SymmetricKey } from '@suretick/ntp-wire/keys';
import { CookieJar, type KeyServer, ntsServerAuthenticator, startKeyServer } from '@suretick/nts';
import { requestProof } from '@suretick/roughtime';
import { issueCertificate } from '@suretick/test-support/certificates';
import { formatEndpoint } from '@suretick/transport';
import { udpTransport } from '@suretick/transport/udp';
import { transform } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { blocksOf, ROOT } from './pages.js';
import { startRoughtimeServers } from './roughtime-servers.js';

const HERE = join(ROOT, 'tools/end-to-end/docs');
const FOLDER = join(HERE, '.cache/examples');
const programs = blocksOf(['ts', 'js']).map((block) => ({
  ...block,
  file: join(FOLDER, block.name.replace(/\W/g, '-')),
}));
const queries = blocksOf(['sh']).flatMap(
  ({ code }) => code.match(/(?<=^(suretick|npm start --) )(query|watch) [^#\n]*/gm) ?? [],
);
const env = { ...process.env, NODE_EXTRA_CA_CERTS: join(FOLDER, 'ca.pem') };
const node = (...args) => promisify(execFile)(process.execPath, args, { cwd: HERE, env });

const sources = new SourceSet();
let server: NtpServer;
let keyServers: KeyServer[];
let site: Server;
let roughtime: Awaited<ReturnType<typeof startRoughtimeServers>>;

/** The docs' servers a.example, b.example and c.example are three ports on loopback here. */
const onLoopback = (text) =>
  roughtime
    .onLoopback(text)
    .replace(/(?<=nts:\/\/)([abc])\.example\b/g, (_, letter) =>
      formatEndpoint(keyServers['abc'.indexOf(letter)].endpoint),
    )
    .replace(/\b([abc])\.example\b/g, (_, letter) => formatEndpoint(server.endpoints['abc'.indexOf(letter)]));

/** An example that asks `/ntp` is a page's, so it gets the location of a site that serves the time there. */
const asPage = (script) =>
  /servers: \[["']\/ntp["']/.test(script)
    ? `globalThis.location = new URL('http://127.0.0.1:${site.address().port}');\n${script}`
    : script;

beforeAll(async () => {
  sources.add(localClockSource());
  const reference = localReference();
  const listen = Array(3).fill({ transport: udpTransport(), endpoint: { host: '127.0.0.1', port: 0 } });
  const cookieJar = new CookieJar({ secret: new Uint8Array(32), nowMillis: Date.now });
  const key = new SymmetricKey({ id: 5, algorithm: 'aes-cmac', secret: Uint8Array.from(Array(16).keys()) });
  server = await startNtpServer({
    clock: sources.clock,
    reference: () => reference,
    listen,
    rateLimit: false,
    authenticators: [ntsServerAuthenticator(cookieJar), keyAuthenticator([key])],
  });
  const credentials = await issueCertificate({ hosts: ['127.0.0.1'] });
  keyServers = await Promise.all(
    server.endpoints.map((ntp) =>
      startKeyServer({ listen: listen[0].endpoint, credentials, cookieJar, ntp }),
    ),
  );
  roughtime = await startRoughtimeServers(sources.clock, credentials);
  site = createServer((await createNodeTimeHandler({ clock: sources.clock, rateLimit: false })).request);
  await once(site.listen(0, '127.0.0.1'), 'listening');
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(env.NODE_EXTRA_CA_CERTS, credentials.certificate);
  for (const { file, code } of programs) {
    const source = `${onLoopback(code)}\nexport {};\n`;
    writeFileSync(`${file}.ts`, source);
    writeFileSync(`${file}.js`, asPage((await transform(source, { loader: 'ts', target: 'node20' })).code));
  }
});

afterAll(() => {
  sources.stop();
  site.close();
  return Promise.all([server, roughtime, ...keyServers].map((each) => each.close()));
});

test('the examples type-check', async () => {
  expect(programs.length).toBeGreaterThan(0);
  expect((await node('../node_modules/typescript/bin/tsc').catch((error) => error)).stdout).toBe('');
});

test.concurrent.each(programs)('$name runs, and prints what follows each arrow', async ({ file, code }) => {
  // That package is never built. The loader would double the cost of every other example.
  const loader = code.includes('@suretick/message-port') ? ['--import', 'tsx'] : [];
  const { stdout, stderr } = await node(...loader, `${file}.js`);
  expect(stderr).toBe('');
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(code.match(/(?<=\/\/ → ).*/g) ?? []));
});

test.concurrent.each(queries)('suretick %s succeeds', async (line) => {
  const { stdout } = await node(
    join(ROOT, 'apps/demo-client/dist/main.js'),
    ...onLoopback(line).replaceAll("'", '').trim().split(/ +/),
  );
  expect(stdout).toContain('selected');
});

test('the suretick roughtime commands succeed, one after the other', async () => {
  const lines = blocksOf(['sh']).flatMap(({ code }) => code.match(/^suretick roughtime .*/gm) ?? []);
  const address = onLoopback('roughtime://a.example?key=BASE64');
  const { publicKey, request, response } = await requestProof(new Uint8Array(32), address);
  const entry = {
    publicKeyType: 'ed25519',
    publicKey,
    addresses: [{ protocol: 'udp', address: 'a.example:5319' }],
  };
  const files = {
    'contract.pdf': 'We agree.',
    'report.json': { responses: [{ publicKey, request, response }] },
    'ecosystem.json': { servers: [entry] },
  };
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(FOLDER, name), JSON.stringify(content));
  const script = `suretick() { "$0" "${join(ROOT, 'apps/demo-client/dist/main.js')}" "$@"; }\n${onLoopback(lines.join('\n'))}`;
  const { stdout } = await promisify(execFile)('bash', ['-ec', script, process.execPath], { cwd: FOLDER });
  expect(stdout).toContain('The proof holds');
});
