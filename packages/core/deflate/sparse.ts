// Inflates planes. zlib would allocate its output for each, which causes garbage collections, and would write every
// one of the zeros that make up most of it.

import { bytesAt, kernels } from '../simd/kernels.ts';
import { DamagedIndexError } from '../validation/errors.ts';

const CAPACITY = kernels.INFLATE_CAPACITY.value;
const input = bytesAt(kernels.TO_INFLATE, CAPACITY);
const output = bytesAt(kernels.INFLATED, CAPACITY);

/** The `length` bytes of a raw deflate stream. They are valid until the next call. */
export function inflateSparse(bytes: Uint8Array, length: number): Uint8Array {
  if (Math.max(bytes.length, length) <= CAPACITY) {
    input.set(bytes);
    if (kernels.inflate(bytes.length, length)) return output.subarray(0, length);
  }
  throw new DamagedIndexError(`A plane does not inflate to its ${length} bytes`);
}
