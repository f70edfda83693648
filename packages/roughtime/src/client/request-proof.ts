import { randomBytes } from '@noble/hashes/utils.js';
import { Duration, systemTicker } from '@suretick/ticks';
import { RoughtimeError } from '../common/roughtime-error.js';
import { proofNonce, type RoughtimeProof, requireHash, SALT_BYTES, toProof } from '../evidence/proof.js';
import type { RoughtimeServerDescription } from '../formats/server-description.js';
import { Attempt, type NonceMaker } from './attempt.js';
import { type ProofOptions, transportsOf } from './options.js';
import { Routes } from './routes.js';

const FIRST_RETRY_MILLIS = 1000;
const RETRY_GROWTH = 1.5;

/**
 * Has a server sign the time over a hash of your data, which shows that the data existed by then. The server does
 * not learn the hash. `server` is as for `roughtimeSource`. Check the result with `verifyProof`.
 */
export async function requestProof(
  hash: Uint8Array,
  server: string | RoughtimeServerDescription,
  options: ProofOptions = {},
): Promise<RoughtimeProof> {
  requireHash(hash);
  const { ticker = systemTicker(), timeout = '10s' } = options;
  const timeoutMillis = Duration.from(timeout, 'timeout').total('milliseconds');
  if (timeoutMillis <= 0) throw new RangeError(`timeout must be positive, got ${timeoutMillis} ms`);
  const routes = new Routes(server, transportsOf(options));
  const ownHash = new Uint8Array(hash);
  const makeNonce: NonceMaker = (rules) => {
    const salt = randomBytes(SALT_BYTES);
    return { rand: salt, nonce: proofNonce(rules, ownHash, salt) };
  };
  const start = ticker.ticks();
  const remainingMillis = (): number => Math.max(0, timeoutMillis - start.millisUntil(ticker.ticks()));

  let lastError: Error = new RoughtimeError(
    'TIMEOUT',
    `No answer from ${routes.name} in ${timeoutMillis} ms`,
  );
  for (let retryMillis = FIRST_RETRY_MILLIS; ; retryMillis *= RETRY_GROWTH) {
    const attempt = new Attempt({ ticker, routes, makeNonce, keepAlive: true });
    const deadline = ticker.schedule(remainingMillis(), () => attempt.fail(lastError));
    const outcome = await attempt.answer.catch((error: Error) => error);
    deadline.cancel();
    if ('time' in outcome) return toProof(outcome, ownHash, outcome.rand);
    if (remainingMillis() <= retryMillis) throw outcome;
    lastError = outcome;
    await new Promise<void>((resolve) => ticker.schedule(retryMillis, resolve));
  }
}
