import { defineConfig } from 'vitest/config';

// The time limits only end a hang: no test depends on how fast the machine is.
export default defineConfig({
  test: {
    globalSetup: './src/global-setup.ts',
    testTimeout: 180_000,
    expect: { poll: { timeout: 120_000, interval: 100 } },
  },
});
