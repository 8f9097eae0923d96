import { defineConfig } from 'vitest/config';

// On Node 20 this sets NODE_OPTIONS, which lets the tests' processes and threads load TypeScript.
await import(new URL('scripts/typescript.js', import.meta.url).href);

export default defineConfig({
  test: {
    include: ['packages/**/*.test.ts', '{functions,scripts}/**/*.test.ts', 'test/integration/**/*.test.ts'],
    globalSetup: 'test/integration/build-package.ts',
    setupFiles: 'test/support/node-20.ts',
    // Node loads the source itself, because Vitest's loader turns each use of an import into a slow property read.
    server: { deps: { external: [/\/(packages|functions|infra|scripts)\/.*(?<!\.test)\.ts$/] } },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    env: {
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_REGION: 'us-east-1',
      AWS_EC2_METADATA_DISABLED: 'true',
    },
  },
});
