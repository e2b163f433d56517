import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts'],
    // The long fault runs belong to `npm run test:chaos`.
    exclude: mode === 'chaos' ? [] : ['test/chaos/**'],
    globalSetup: 'test/support/global-setup.ts',
    // Test files start real servers; more of them at once only makes each one slower.
    maxWorkers: mode === 'chaos' ? 1 : 2,
    testTimeout: 60_000,
    hookTimeout: 180_000,
  },
}));
