import { defineConfig } from 'vitest/config';
import { VITEST_SETTINGS } from '../support/vitest-settings.ts';

export default defineConfig({
  test: {
    ...VITEST_SETTINGS,
    include: ['test/browser/*.test.ts'],
    globalSetup: 'test/browser/build.ts',
    fileParallelism: false,
    expect: { poll: { timeout: 30_000, interval: 100 } },
  },
});
