// `node --import ./scripts/typescript.js FILE.ts` runs TypeScript on a Node that cannot do so itself (before 22.18).
// The process's worker threads and child processes inherit this through NODE_OPTIONS.
import '../packages/cli/node-version.js';
import module from 'node:module';
import { extname } from 'node:path';

if (!process.features.typescript) {
  const flag = `--import=${import.meta.url}`;
  const { NODE_OPTIONS = '' } = process.env;
  if (!NODE_OPTIONS.includes(flag)) process.env.NODE_OPTIONS = `${NODE_OPTIONS} ${flag}`;
  // The hooks need a thread of their own, which would add to the time and memory of a bundle that is being measured.
  const entry = process.argv[1] ?? '';
  const isBundle = ['.js', '.mjs', '.cjs'].includes(extname(entry)) && !entry.includes('vitest');
  if (!isBundle) module.register('./typescript-hooks.js', import.meta.url, { data: entry });
}
