import { defineConfig } from 'vitest/config';

// Each file installs and builds the whole workspace, which must pass however slow the machine is.
export default defineConfig({
  test: {
    dir: 'test',
    testTimeout: 900_000,
    hookTimeout: 1_800_000,
    fileParallelism: false,
    reporters: 'verbose',
  },
});
