import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';
import { buildKernels } from './build-kernels.ts';
import { buildViewer } from './build-viewer.ts';
import { thirdPartyNotices } from './notices/notices.ts';
import { writeIfChanged } from './write-if-changed.ts';

const ROOT = join(import.meta.dirname, '..');
const WORKERS = join(ROOT, 'packages/api/workers');
const DIST = join(ROOT, 'dist');

/** Writes the command, the library, their worker threads and the third-party notices into dist/. */
export async function buildBundle(): Promise<void> {
  const [viewerInputs] = await Promise.all([buildViewer(), buildKernels()]);
  const workers = await readdir(WORKERS);
  const { metafile, outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: [
      { in: join(ROOT, 'packages/cli/bin.js'), out: 'cli' },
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
    // A package's `main` can be a bundle of its own, which would hide its dependencies from the notices. proj4's is.
    mainFields: ['module', 'main'],
    metafile: true,
    write: false,
    banner: {
      js: "import { createRequire as __requireFrom } from 'node:module'; const require = __requireFrom(import.meta.url);",
    },
  });
  const notices = thirdPartyNotices(ROOT, [...Object.keys(metafile.inputs), ...viewerInputs]);
  await mkdir(DIST, { recursive: true });
  await Promise.all(outputFiles.map(({ path, text }) => writeIfChanged(path, text)));
  await writeIfChanged(join(DIST, 'THIRD-PARTY-NOTICES.txt'), notices);
  const current = [...Object.keys(metafile.outputs), 'dist/THIRD-PARTY-NOTICES.txt', 'dist/library.d.ts'];
  for (const file of await readdir(DIST))
    if (!current.includes(`dist/${file}`)) await rm(join(DIST, file), { recursive: true, force: true });
}

if (import.meta.main) await buildBundle();
