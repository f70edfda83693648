import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { AbortController } from 'abort-controller';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { useDaemon } from './daemon.js';

const daemon = useDaemon();
const page = readFileSync(new URL('../../../../docs/browsers.md', import.meta.url), 'utf8');

// No device and no Hermes: this shows only that the recipe needs no global that React Native lacks.
test("the recipe runs with stand-ins for React Native's modules and globals", async () => {
  const recipe = page.match(/^```tsx\n(.*?)^```/ms)[1].replace('wss://time.example', `ws://${daemon.web}`);
  const { outputFiles } = await build({
    stdin: { contents: recipe, loader: 'tsx', resolveDir: import.meta.dirname },
    bundle: true,
    write: false,
    platform: 'neutral',
    conditions: ['react-native'],
    format: 'cjs',
    external: ['react-native', 'react-native-get-random-values', '@react-native-community/netinfo'],
  });
  const device = new EventEmitter();
  const module = {};
  const globals = {
    ...{
      setTimeout,
      clearTimeout,
      queueMicrotask,
      performance,
      TextEncoder,
      WebSocket,
      AbortController,
      module,
    },
    require: (name) => {
      if (name === 'react-native-get-random-values') globals.crypto = crypto;
      return {
        AppState: { addEventListener: device.on.bind(device) },
        addEventListener: (listener) => device.on('network', listener),
      };
    },
  };
  runInNewContext(outputFiles[0].text, globals);
  const { client } = module.exports;
  onTestFinished(() => client.dispose());
  await client.ready({ timeout: '1m' });
  expect(Math.abs(client.computeCurrentUnixEpochMillis() - Date.now())).toBeLessThan(60_000);

  let refreshes = 0;
  client.refresh = async () => refreshes++;
  for (const state of ['background', 'active']) device.emit('change', state);
  for (const isConnected of [false, true]) device.emit('network', { isConnected });
  expect(refreshes).toBe(2);
});
