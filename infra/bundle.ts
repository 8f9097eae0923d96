import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { buildKernels } from '../scripts/build-kernels.ts';
import { buildViewer } from '../scripts/build-viewer.ts';
import { bundleEdge } from './edge.ts';
import { FUNCTIONS, type FunctionName } from './permissions.ts';

const ROOT = join(import.meta.dirname, '..');

/** The SDK's CommonJS parts call `require`, which a module does not have. */
const BANNER =
  "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);";

/** Writes `<folder>/<name>/index.mjs` and returns its path, with what went into it. */
export async function bundleFunction(name: FunctionName, folder: string) {
  const path = join(folder, name, 'index.mjs');
  rmSync(join(folder, name), { recursive: true, force: true });
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: { index: `functions/${name}.ts` },
    outdir: join(folder, name),
    outExtension: { '.js': '.mjs' },
    // Readers and tables of projections come to megabytes, and are loaded when a file needs them.
    splitting: name === 'advance' || name === 'task',
    bundle: true,
    platform: 'node',
    target: 'node24',
    format: 'esm',
    // The SDK's module build lets esbuild drop the commands that are not used.
    mainFields: ['module', 'main'],
    banner: { js: BANNER },
    minify: true,
    metafile: true,
    logLevel: 'error',
  });
  return { path, metafile };
}

if (import.meta.main) {
  const folder = join(ROOT, process.argv[2] ?? '.sst/bundles');
  await buildKernels();
  await buildViewer();
  await Promise.all(FUNCTIONS.map((name) => bundleFunction(name, folder)));
  writeFileSync(join(folder, 'edge.js'), await bundleEdge());
}
