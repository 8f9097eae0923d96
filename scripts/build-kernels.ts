import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { main } from 'assemblyscript/asc';
import { HALO, TILE_SIZE } from '../packages/core/geo/tile.ts';
import { ROW_WORDS } from '../packages/core/raster/grid.ts';

const SIMD = join(import.meta.dirname, '../packages/core/simd');

/** Type-checks and compiles the AssemblyScript in assembly/ into wasm.generated.js, which kernels.ts imports. */
export async function buildKernels(): Promise<void> {
  const constants = Object.entries({ ROW_WORDS, HALO, TILE_SIZE }).flatMap((pair) => ['--use', pair.join('=')]);
  // --debug keeps the names of functions for profiles.
  const options = '-O3 --debug --converge --noAssert --enable simd --runtime stub --use abort= --outFile kernels.wasm';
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
  await writeFile(join(SIMD, 'wasm.generated.js'), `export const wasm = '${binary}';\n`);
}

if (process.argv[1] === import.meta.filename) await buildKernels();
