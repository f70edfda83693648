import { defineConfig } from 'vitest/config';

// The time limits only end a hang: no test depends on how fast the machine is.
export default defineConfig({
  test: {
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 120_000, interval: 100 } },
  },
});
