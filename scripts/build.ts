/** Bundles the published package into dist/. */
import { execFileSync } from 'node:child_process';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';
import { buildViewer } from '../packages/viewer/build.ts';
import { buildKernels } from './build-kernels.ts';

const ROOT = join(import.meta.dirname, '..');
const WORKERS = join(ROOT, 'packages/api/workers');
const DIST = join(ROOT, 'dist');

/** The licence of every package that has code in the bundle. */
async function notices(inputs: string[]): Promise<string> {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const texts = [...folders].sort().map(async (folder) => {
    const { name, version, license } = JSON.parse(await readFile(join(ROOT, folder, 'package.json'), 'utf8'));
    const file = (await readdir(join(ROOT, folder))).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? await readFile(join(ROOT, folder, file), 'utf8') : ''}`;
  });
  return (await Promise.all(texts)).join('\n---\n\n');
}

await rm(DIST, { recursive: true, force: true });
await buildKernels();
await buildViewer();
const workers = await readdir(WORKERS);
const { metafile } = await build({
  absWorkingDir: ROOT,
  entryPoints: [
    { in: join(ROOT, 'packages/cli/index.ts'), out: 'cli' },
    { in: join(ROOT, 'packages/api/index.ts'), out: 'library' },
    ...workers.map((file) => ({ in: join(WORKERS, file), out: file.slice(0, -'.ts'.length) })),
  ],
  outdir: DIST,
  bundle: true,
  // Chunks stay beside the entry points, where `threadScript` looks for the workers.
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.20',
  metafile: true,
  banner: {
    js: "import { createRequire as __requireFrom } from 'node:module'; const require = __requireFrom(import.meta.url);",
  },
});
await writeFile(join(DIST, 'THIRD-PARTY-NOTICES.txt'), await notices(Object.keys(metafile.inputs)));
execFileSync(
  process.execPath,
  [join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', join(ROOT, 'tsconfig.types.json')],
  {
    stdio: 'inherit',
  },
);
