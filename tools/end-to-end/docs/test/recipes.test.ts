import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SourceSet } from '@suretick/logical-clock';
import { localClockSource, localReference, startNtpServer } from '@suretick/ntp-server';
import { formatEndpoint } from '@suretick/transport';
import { udpTransport } from '@suretick/transport/udp';
import { createTrustedTimeClient } from '@suretick/trusted-time-client';
import { createTestClient } from '@suretick/trusted-time-client/testing';
import { decodeJwt, jwtVerify, SignJWT } from 'jose';
import { generate, verify } from 'otplib';
import { afterAll, afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { blocksOf, ROOT } from './pages.js';

const HOUR_MILLIS = 3_600_000;
const KEY = new Uint8Array(32).fill(7);
// The key of RFC 6238's test vectors, in base 32.
const SECRET = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';

function importRecipe(library) {
  const { code } = blocksOf(['ts']).find(
    (block) => block.name.startsWith('docs/recipes.md') && block.code.includes(`from '${library}'`),
  );
  const folder = join(ROOT, 'tools/end-to-end/docs/.cache/recipes');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${library}.ts`), code);
  return import(join(folder, `${library}.ts`));
}

const { issueToken, verifyToken } = await importRecipe('jose');
const { currentCode, isCodeRight } = await importRecipe('otplib');
const tokenUntil = (exp) => new SignJWT({ sub: 'ada', exp }).setProtectedHeader({ alg: 'HS256' }).sign(KEY);

const realNow = Date.now;
const trueSeconds = () => Math.floor(realNow() / 1000);

// The server reads the machine's clock before the tests replace `Date`, and keeps that time.
const sources = new SourceSet();
sources.add(localClockSource());
sources.stop();
const reference = localReference();
const server = await startNtpServer({
  clock: sources.clock,
  reference: () => reference,
  listen: [{ transport: udpTransport(), endpoint: { host: '127.0.0.1', port: 0 } }],
  rateLimit: false,
});
afterAll(() => server.close());

describe.each([-5, 5])('on a device whose clock is %i hours ahead', (hours) => {
  beforeEach(() => void vi.useFakeTimers({ now: realNow() + hours * HOUR_MILLIS, toFake: ['Date'] }));
  afterEach(() => void vi.useRealTimers());

  async function readyClient() {
    const client = createTrustedTimeClient({ servers: server.endpoints.map(formatEndpoint) });
    onTestFinished(() => client.dispose());
    await client.ready({ timeout: '1m' });
    return client;
  }

  test('jose alone misjudges a token, and the recipe does not', async () => {
    const client = await readyClient();
    const tokens = await Promise.all([trueSeconds() + 600, trueSeconds() - 1].map(tokenUntil));
    const verdicts = (check) =>
      Promise.all(
        tokens.map((token) =>
          check(token).then(
            () => 'valid',
            ({ code }) => code,
          ),
        ),
      );
    const alone = hours > 0 ? 'ERR_JWT_EXPIRED' : 'valid';
    expect(await verdicts((token) => jwtVerify(token, KEY))).toEqual([alone, alone]);
    expect(await verdicts((token) => verifyToken(client, KEY, token))).toEqual(['valid', 'ERR_JWT_EXPIRED']);

    const { iat, exp } = decodeJwt(await issueToken(client, KEY, 'ada'));
    expect(iat).toBeLessThanOrEqual(trueSeconds());
    expect(exp).toBeGreaterThan(trueSeconds() + 500);
  });

  test("otplib alone refuses a right phone's code, and the recipe takes and makes one", async () => {
    const client = await readyClient();
    const token = await generate({ secret: SECRET, epoch: trueSeconds() });
    expect((await verify({ secret: SECRET, token, epochTolerance: 30 })).valid).toBe(false);
    expect(await isCodeRight(client, SECRET, token)).toBe(true);
    expect(await isCodeRight(client, SECRET, await generate({ secret: SECRET }))).toBe(false);

    const made = { secret: SECRET, token: await currentCode(client, SECRET) };
    expect((await verify({ ...made, epoch: trueSeconds(), epochTolerance: 30 })).valid).toBe(true);
  });
});

test('a token is refused from the moment that it may have expired', async () => {
  const client = createTestClient({ now: 2_000_000_000_000 - 101, error: '100ms' });
  const token = await tokenUntil(2_000_000_000);
  expect((await verifyToken(client, KEY, token)).sub).toBe('ada');
  client.advance('1ms');
  await expect(verifyToken(client, KEY, token)).rejects.toMatchObject({ code: 'ERR_JWT_EXPIRED' });
});

test("the code is RFC 6238's for its time", async () => {
  expect(await currentCode(createTestClient({ now: 1_234_567_890_000 }), SECRET)).toBe('005924');
});

test('without time, each recipe fails and none falls back on the device', async () => {
  const client = createTestClient({ now: null });
  const [token, code] = [await tokenUntil(trueSeconds() + 600), await generate({ secret: SECRET })];
  const results = await Promise.allSettled([
    issueToken(client, KEY, 'ada'),
    verifyToken(client, KEY, token),
    currentCode(client, SECRET),
    isCodeRight(client, SECRET, code),
  ]);
  expect(results.map(({ reason }) => reason?.message)).toEqual(Array(4).fill('No trusted time'));
});
