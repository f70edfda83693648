import { defineConfig } from 'vitest/config';

// The real tools are installed and run, which must pass however slow the machine is.
export default defineConfig({
  test: {
    globalSetup: 'install-tools.ts',
    testTimeout: 600_000,
    hookTimeout: 600_000,
    fileParallelism: false,
    reporters: 'verbose',
  },
});
