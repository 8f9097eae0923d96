import { defineConfig } from 'vitest/config';
import { VITEST_SETTINGS } from '../support/vitest-settings.ts';

export default defineConfig({
  test: { ...VITEST_SETTINGS, include: ['packages/store/store.test.ts', 'test/store/*.test.ts'], maxWorkers: 1 },
});
