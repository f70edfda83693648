// Makes one project outside the checkout, with the packed tarballs and each tool, and starts a server for it.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { without } from '@suretick/test-support';
import { issueCertificate } from '@suretick/test-support/certificates';
import { ROOT } from '../src/published.js';
import { freeAddress, startServer } from '../test/loopback.js';
import { run, writeFiles } from '../test/scratch.js';

const auction = JSON.parse(readFileSync(join(ROOT, 'examples/auction/package.json'), 'utf8'));
const TOOLS = {
  ...auction.dependencies,
  ...auction.devDependencies,
  esbuild: '0.28.2',
  jest: '30.5.2',
  'jest-environment-jsdom': '30.5.2',
  // The last one that runs on Node 20.
  miniflare: '4.20260426.0',
  vitest: '4.1.12',
};

export default async function installTools({ provide }) {
  const scratch = mkdtempSync(join(tmpdir(), 'suretick-frameworks-'));
  const pack = `import { packInto } from './tools/setup/published.mjs';
    console.log(JSON.stringify(packInto(process.argv[1])));`;
  const tarballs = JSON.parse(
    await run(ROOT, [process.execPath, '--input-type=module', '--eval', pack, join(scratch, 'tarballs')]),
  );
  const { certificate, key } = await issueCertificate({ hosts: ['127.0.0.1'] });
  const project = writeFiles(join(scratch, 'project'), {
    'package.json': { name: 'consumer', private: true, dependencies: TOOLS },
    'cert.pem': certificate,
    'key.pem': key,
  });
  await run(project, ['npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...tarballs]);

  const [udp, nts, web] = [await freeAddress('udp'), await freeAddress('tcp'), await freeAddress('tcp')];
  const daemon = [
    ...without('sys_time'),
    ...['node_modules/.bin/suretickd', '--local', '--no-rate-limit', '--listen', udp, '--http', web],
    ...['--nts-listen', nts, '--nts-cert', 'cert.pem', '--nts-key', 'key.pem'],
  ];
  const stop = await startServer(project, daemon, `http://${web}/`);
  const servers = { udp, nts: `nts://${nts}`, http: `http://${web}`, ws: `ws://${web}` };
  provide('installed', { scratch, project, tarballs, servers, ca: certificate });
  return async () => {
    await stop();
    rmSync(scratch, { recursive: true, force: true });
  };
}
