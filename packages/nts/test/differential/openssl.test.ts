import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { buildPaths } from '../../src/x509/build-paths.js';
import { Certificate } from '../../src/x509/certificate.js';
import { pathProblem } from '../../src/x509/validate-path.js';
import { periodAt } from '../../src/x509/validity.js';
import { verifyChain } from '../../src/x509/verify-chain.js';
import { randomChain } from './random-chains.js';

const CHAINS = Number(process.env.SURETICK_CHAINS ?? 15);
const FIRST_SEED = Number(process.env.SURETICK_CHAIN_SEED ?? 1);
// Rare chains, in which OpenSSL passes over a malformed certificate.
const MALFORMED_SEEDS = [1611, 1664, 2106, 2496, 3165, 3462];
const hasOpenssl = /^OpenSSL [3-9]/.test(
  spawnSync('openssl', ['version'], { encoding: 'utf8' }).stdout ?? '',
);

const has = (certificates, hex) => certificates.some(({ raw }) => raw.includes(Buffer.from(hex, 'hex')));
const count = ({ raw }, hex) => raw.toString('hex').split(hex).length - 1;

/** Where we are stricter, as docs/security.md lists it. Each has our message, and what the chain must then hold. */
const STRICTER = {
  'SHA-224': [
    /weak or unknown/,
    (all) => ['2a8648ce3d040301', '2a864886f70d01010e', '608648016503040204'].some((id) => has(all, id)),
  ],
  secp256k1: [/too short, or of an unknown kind/, (all) => has(all, '2b8104000a')],
  'an explicit curve in a pinned certificate': [
    /^it has a key that is too short/,
    ([leaf]) => has([leaf], '2a8648ce3d0101'),
  ],
  'a leaf that may not sign': [/not for signing/, ([leaf]) => has([leaf], '03020520')],
  'a repeated extension': [/repeats/, (all) => all.some((one) => count(one, '0603551d63') > 1)],
  'AS numbers': [/1\.3\.6\.1\.5\.5\.7\.1\.8/, (all) => has(all, '2b06010505070108')],
  'a root by its Netscape type alone': [/^its root is not a cert/, (all) => has(all, '6086480186f8420101')],
  'a host that the leaf does not spell': [
    /name constraints/,
    ([leaf], host) => !leaf.subjectAltName?.toLowerCase().split(', ').includes(`dns:${host}`) && !isIP(host),
  ],
};

function opensslVerdict(folder, { host, leaf, sent, roots }, millis) {
  const file = (name, list) => {
    writeFileSync(join(folder, name), list.map(({ pem }) => pem).join(''));
    return join(folder, name);
  };
  const { status, stderr } = spawnSync(
    'openssl',
    [
      ...['verify', '-purpose', 'sslserver', '-auth_level', '2', '-attime', `${millis / 1000}`],
      ...[isIP(host) ? '-verify_ip' : '-verify_hostname', host],
      ...['-no-CApath', '-no-CAstore', '-CAfile', file('roots', roots)],
      ...(sent.length > 0 ? ['-untrusted', file('sent', sent)] : []),
      file('leaf', [leaf]),
    ],
    { encoding: 'utf8' },
  );
  if (status !== 0 && status !== 2) throw new Error(`openssl did not run: ${stderr}`);
  return status === 0 ? 'accepted' : (/lookup: (.*)/.exec(stderr)?.[1] ?? 'unreadable');
}

/** Only to name a refusal: `verifyChain` gives no reason for the times that it leaves out. */
function problemAt([leaf, ...sent], roots, host, millis) {
  const { path = 'its dates' } = periodAt(buildPaths(new Certificate(leaf), sent, roots), millis) ?? {};
  return typeof path === 'string' ? path : (pathProblem(path, host) ?? 'its host');
}

// The long form, which CI runs, is never skipped.
test.skipIf(!hasOpenssl && !process.env.SURETICK_CHAINS)(
  'we accept no chain that `openssl verify -attime` refuses, and refuse others only as listed',
  { timeout: 120_000 + CHAINS * 1000 },
  () => {
    const folder = mkdtempSync(join(tmpdir(), 'suretick-chains-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const tally = {};
    const disagreements = [];
    const parse = (list) => list.map(({ pem }) => new X509Certificate(pem));
    for (const seed of [...MALFORMED_SEEDS, ...Array.from({ length: CHAINS }, (_, at) => FIRST_SEED + at)]) {
      const chain = randomChain(seed);
      const [sent, roots] = [parse([chain.leaf, ...chain.sent]), parse(chain.roots)];
      const verdict = verifyChain(sent, roots, chain.host);
      for (const millis of chain.moments) {
        const theirs = opensslVerdict(folder, chain, millis);
        const isAccepted = typeof verdict !== 'string' && periodAt(verdict, millis) !== undefined;
        const ours = isAccepted ? 'accepted' : problemAt(sent, roots, chain.host, millis);
        const isExplained = ([, [message, holds]]) =>
          theirs === 'accepted' && message.test(ours) && holds([...sent, ...roots], chain.host);
        const [reason] = Object.entries(STRICTER).find(isExplained) ?? [];
        if (!reason && (ours === 'accepted') !== (theirs === 'accepted'))
          disagreements.push({ seed, at: new Date(millis), ours, theirs });
        const outcome = reason ? `stricter: ${reason}` : theirs;
        tally[outcome] = (tally[outcome] ?? 0) + 1;
      }
    }
    if (process.env.SURETICK_CHAINS) console.log(tally);
    expect(disagreements).toEqual([]);
    expect(tally.accepted).toBeGreaterThan(CHAINS / 2);
    expect(Object.keys(tally).length).toBeGreaterThan(5);
  },
);
