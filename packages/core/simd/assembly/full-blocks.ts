// Where many shapes overlap, parts of PLANE are soon all set, and drawing there again changes nothing.
import { PLANE, ROW_BYTES, ROWS } from './planes';

/** A block is a square of 32 samples a side. */
export const BLOCK_BITS: i32 = 5;
export const BLOCKS: i32 = ROWS >> BLOCK_BITS;
/** The plane is searched for full blocks once in this many calls of `hasFullBlocks`. */
const SEARCH_INTERVAL = 128;

/** A byte for each block, row by row: 1 if all its samples are known to be set. */
const FULL = memory.data(BLOCKS * BLOCKS);
let hasAny = false;
let calls = 0;

export function clearPlane(): void {
  memory.fill(PLANE, 0, ROWS * ROW_BYTES);
  memory.fill(FULL, 0, BLOCKS * BLOCKS);
  hasAny = false;
  calls = 0;
}

export function isBlockFull(block: i32): bool {
  return load<bool>(block, FULL);
}

/** Call this before each large shape or long edge, to keep the record of full blocks up to date. */
export function hasFullBlocks(): bool {
  if (++calls % SEARCH_INTERVAL !== 0) return hasAny;
  for (let block = 0; block < BLOCKS * BLOCKS; block++) {
    if (isBlockFull(block)) continue;
    let at = ((block / BLOCKS) << BLOCK_BITS) * ROW_BYTES + 4 * (block % BLOCKS);
    const end = at + (ROW_BYTES << BLOCK_BITS);
    while (at < end && load<i32>(at, PLANE) === -1) at += ROW_BYTES;
    if (at < end) continue;
    store<bool>(block, true, FULL);
    hasAny = true;
  }
  return hasAny;
}
