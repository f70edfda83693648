import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { nativeProblem, sendUnixDatagram } from '../src/node.js';

test.runIf(nativeProblem() === null)("a datagram that cannot be sent throws the system's code", async () => {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-unix-'));
  const server = createServer().listen(join(folder, 'stream'));
  onTestFinished(() => {
    server.close();
    rmSync(folder, { recursive: true });
  });
  await once(server, 'listening');
  const sending = (path) => () => sendUnixDatagram(path, new Uint8Array(40));
  expect(sending(join(folder, 'stream'))).toThrow('EPROTOTYPE');
  expect(sending(join(folder, 'missing'))).toThrow('ENOENT');
  expect(sending('')).toThrow('ENOENT');
  expect(sending(join(folder, 'x'.repeat(108)))).toThrow('ENAMETOOLONG');
  expect(sending(join(folder, 'stream\0more'))).toThrow(TypeError);
});
