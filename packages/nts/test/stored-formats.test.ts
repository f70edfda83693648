// What users have stored. Never change or regenerate a fixture: a new format adds one of its own.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CookieJar, loadCookieSecret } from '../src/node.js';

const SECRET_FILE_V1 =
  'suretick-nts-secret 1 000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f\n';
// Made with that secret on 2026-12-21. Clients hold cookies while a server is upgraded.
const COOKIE_V1 = [
  '0001514836f8a2e87605b3f4fbe53a0c7e33c306b3eafdce9dbb42366381e6533aa1b40da6d499a7c9a9f226cbd16b9848d6',
  'afc4223097dd6e0cdf6e96f116bdaa17f843f7f0c716de04a8734c639a9c530023b38bb242ec8fc3cc9c2622db9f77fea370',
  '37da23b047a8c1d6',
].join('');
const COOKIE_V2 = [
  '000251483511763d2f088940a2fbba463b426c23c75f5a3b1333648d2200dd4a6455dd9b7caa5f965ea6cd9e9fb874d15c96',
  '5b076025e4ac72a7c3130a1d4ea6f63fb7c554670cc7ca0c8dfeffc84e81a811652c3ea67c9c7e06df662a9434fa26d49471',
  '5cb5918182cd71a1',
].join('');

const countingFrom = (first) => Uint8Array.from({ length: 32 }, (_, index) => first + index);

test.each([
  [1, COOKIE_V1],
  [2, COOKIE_V2],
])('a secret file of format 1 opens a cookie of format %i', (_, cookie) => {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-secret-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'secret'), SECRET_FILE_V1);
  const secret = loadCookieSecret(join(folder, 'secret'));
  expect(secret).toEqual(countingFrom(0));

  const jar = new CookieJar({ secret, nowMillis: () => Date.parse('2026-12-28T23:59:59Z') });
  expect(jar.open(Uint8Array.from(Buffer.from(cookie, 'hex')))).toEqual({
    clientToServer: countingFrom(0x40),
    serverToClient: countingFrom(0x80),
  });
});
