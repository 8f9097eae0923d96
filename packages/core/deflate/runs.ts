// Deflate whose only matches repeat the byte before, as zlib's Z_RLE gives. Most of a tile or a plane is long runs,
// which this skips 64 bytes at a time and sums in closed form.
import { bytesAt, kernels } from '../simd/kernels.ts';

export const MAX_INPUT = kernels.DEFLATE_CAPACITY.value;

const input = bytesAt(kernels.TO_DEFLATE, MAX_INPUT);
const output = bytesAt(kernels.DEFLATED, 2 * MAX_INPUT);

/** A zlib stream of rows of a multiple of 16 bytes, each led by a PNG filter byte. It is valid until the next call. */
export function deflateRows(bytes: Uint8Array, rowBytes: number, filter: number): Uint8Array {
  const rows = bytes.length / rowBytes;
  input.set(bytes, rows);
  return output.subarray(0, kernels.deflateRows(rows, rowBytes, filter));
}

/** A raw stream of 1 to MAX_INPUT bytes. It is valid until the next call. */
export function deflateRuns(bytes: Uint8Array): Uint8Array {
  input.set(bytes);
  return output.subarray(0, kernels.deflate(bytes.length));
}
