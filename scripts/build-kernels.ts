import { createHash } from 'node:crypto';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import manifest from '../package.json' with { type: 'json' };
import { MISSING } from '../packages/core/fields/category.ts';
import { HALO, TILE_SIZE } from '../packages/core/geo/tile.ts';
import { ROW_WORDS } from '../packages/core/raster/grid.ts';

const SIMD = join(import.meta.dirname, '../packages/core/simd');
const OUTPUT = join(SIMD, 'wasm.generated.js');

/** Type-checks and compiles the AssemblyScript in assembly/ into wasm.generated.js, which kernels.ts imports. */
export async function buildKernels(): Promise<void> {
  const constants = Object.entries({ CATEGORY_IDS: MISSING + 1, ROW_WORDS, HALO, TILE_SIZE }).flatMap((pair) => [
    '--use',
    pair.join('='),
  ]);
  // --debug keeps the names of functions for profiles.
  const options = '-O3 --debug --converge --noAssert --enable simd --runtime stub --use abort= --outFile kernels.wasm';
  // Compiling takes seconds, so the output records a digest of all that it depends on, and is kept while that holds.
  const files = await readdir(join(SIMD, 'assembly'));
  const sources = await Promise.all(files.map((file) => readFile(join(SIMD, 'assembly', file), 'utf8')));
  const inputs = JSON.stringify([manifest.devDependencies.assemblyscript, options, constants, sources]);
  const header = `// ${createHash('sha256').update(inputs).digest('hex')}\n`;
  if ((await readFile(OUTPUT, 'utf8').catch(() => '')).startsWith(header)) return;

  const { main } = await import('assemblyscript/asc');
  let binary = '';
  const { error, stderr } = await main(
    ['index.ts', '--baseDir', join(SIMD, 'assembly'), ...options.split(' '), ...constants],
    {
      writeFile(_, contents) {
        binary = Buffer.from(contents).toString('base64');
      },
    },
  );
  if (error) throw new Error(`The kernels do not compile:\n${stderr.toString()}`, { cause: error });
  await writeFile(OUTPUT, `${header}export const wasm = '${binary}';\n`);
}

if (import.meta.main) await buildKernels();
