import type { ByteReader } from '../memory/bytes.ts';
import { FINE_SIDE } from '../raster/grid.ts';
import { bytesAt, kernels } from '../simd/kernels.ts';

const BATCH = kernels.MAX_CATEGORY_RUNS.value;
/** A count takes at most this many bytes. */
const MAX_VARINT = 5;

const places = bytesAt(kernels.RUN_PLACES, 3 * FINE_SIDE * FINE_SIDE);
const values = bytesAt(kernels.RUN_VALUES, MAX_VARINT * FINE_SIDE * FINE_SIDE);
const batch = new Uint32Array(kernels.memory.buffer, kernels.CATEGORY_RUNS.value, 4 * BATCH);

/**
 * Reads stored runs, and leaves the reader after them. `use` gets them in batches, with the number of runs in all. A run
 * is four numbers: `id`, first cell, end cell, count. `use` must not encode or decode another plane.
 */
export function readRuns(reader: ByteReader, id: number, use: (runs: Uint32Array, total: number) => void): void {
  const total = reader.varint();
  places.set(reader.raw(reader.varint()));
  const start = reader.at;
  values.set(reader.bytes.subarray(start, start + MAX_VARINT * total));
  kernels.startRuns();
  for (let left = total; left > 0; left -= BATCH) {
    const count = Math.min(left, BATCH);
    reader.at = start + kernels.readRuns(count, id);
    use(batch.subarray(0, 4 * count), total);
  }
}
