// On Node 20 this sets NODE_OPTIONS, which lets the tests' processes and threads load TypeScript.
await import(new URL('../../scripts/typescript.js', import.meta.url).href);

/** The settings that `npm test` and `npm run test:browser` share. */
export const VITEST_SETTINGS = {
  setupFiles: ['test/support/node-20.ts', 'test/support/reset.ts'],
  // Node loads the source itself, because Vitest's loader turns each use of an import into a slow property read.
  server: { deps: { external: [/\/(packages|functions|infra|scripts)\/.*(?<!\.test)\.ts$/] } },
  // Test files share a process, so the source is loaded and optimized only once in it.
  isolate: false,
  // The oracles make many short-lived objects, which a larger young generation collects for less.
  execArgv: ['--max-semi-space-size=64'],
  testTimeout: 120_000,
  hookTimeout: 120_000,
};
