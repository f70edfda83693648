import { defineConfig } from 'vitest/config';

// No test may fail because the machine is slow. Many examples would give up on their servers if all ran at once.
export default defineConfig({ test: { testTimeout: 120_000, maxConcurrency: 2 } });
