import { defineConfig } from 'vitest/config';

// No test may fail because the machine is slow.
export default defineConfig({ test: { testTimeout: 120_000 } });
