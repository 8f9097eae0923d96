import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { latToY, lonToX, wrapX } from '../../packages/core/geo/mercator.ts';
import type { Tile } from '../../packages/core/geo/tile.ts';
import { type Choice, DAY, KINDS, START, TIMED_STORE, timedPoints } from './timed-points.ts';

/** A Python that has duckdb, numpy and pyarrow. */
const PYTHON = process.env.PIXELQUAD_PYTHON ?? 'python3';
const SCRIPT = join(import.meta.dirname, 'duckdb_tiles.py');

export const hasDuckDb = (): boolean => spawnSync(PYTHON, ['-c', 'import duckdb, numpy, pyarrow']).status === 0;

function* projectedRows(total: number): Iterable<Uint8Array> {
  for (const { coordinates, fields } of timedPoints(total)) {
    const rows = new Uint32Array(2 * coordinates.length);
    for (let i = 0; i < fields.time.length; i++) {
      rows[4 * i] = wrapX(lonToX(coordinates[2 * i]));
      rows[4 * i + 1] = latToY(coordinates[2 * i + 1]);
      rows[4 * i + 2] = fields.time[i] / 1000;
      rows[4 * i + 3] = KINDS.indexOf(fields.kind[i]);
    }
    yield new Uint8Array(rows.buffer);
  }
}

/** The same points, projected and sorted by quadkey. The file is made on first use. */
async function parquetOf(total: number): Promise<string> {
  const path = join(TIMED_STORE, `points-${total}.parquet`);
  if (existsSync(path)) return path;
  console.error(`Making ${path}`);
  const python = spawn(PYTHON, [SCRIPT, 'write', path], { stdio: ['pipe', 'inherit', 'inherit'] });
  const [[code]] = await Promise.all([once(python, 'close'), pipeline(projectedRows(total), python.stdin)]);
  if (code !== 0) throw new Error(`${SCRIPT} exited with ${code}`);
  return path;
}

/** For each query, the time that DuckDB takes on all cores, and the SHA-1 of its 256 x 256 counts. */
export async function timeDuckDb(total: number, queries: { tile: Tile; choice: Choice }[]) {
  const input = queries.map(({ tile, choice: { first, last, kinds } }) => ({
    ...tile,
    from: (START + first * DAY) / 1000,
    to: (START + (last + 1) * DAY) / 1000,
    kinds: kinds.map((kind) => KINDS.indexOf(kind)),
  }));
  const output = execFileSync(PYTHON, [SCRIPT, 'time', await parquetOf(total)], { input: JSON.stringify(input) });
  return JSON.parse(output.toString()) as { version: string; results: { ms: number; digest: string }[] };
}
