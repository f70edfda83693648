import { defineConfig } from 'vitest/config';

// The time limits only end a hang. A runtime's first test also downloads it.
export default defineConfig({
  test: { testTimeout: 300_000, hookTimeout: 300_000, expect: { poll: { timeout: 60_000, interval: 50 } } },
});
