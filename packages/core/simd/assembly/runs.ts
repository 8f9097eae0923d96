// Lists the runs of a plane of counts as two streams of varints. core/format/planes.ts describes them.
const MAX_CELLS: i32 = ROW_WORDS * 16 * (ROW_WORDS * 16);

/** A u32 for each cell. The buffer is padded with a zero before, and with room for zeros after. */
export const COUNTS = memory.data(4 * MAX_CELLS + 192, 64) + 64;
export const RUN_PLACES = memory.data(3 * MAX_CELLS);
export const RUN_VALUES = memory.data(5 * MAX_CELLS);
/** The bytes that the last call wrote to each stream. */
export let placeBytes: i32 = 0;
export let valueBytes: i32 = 0;

export function putVarint(start: usize, number: u32): usize {
  let at = start;
  let rest = number;
  for (; rest > 127; rest >>= 7) store<u8>(at++, rest | 128);
  store<u8>(at, rest);
  return at + 1;
}

function repeatsIn4(at: usize): v128 {
  return i32x4.eq(v128.load(at), v128.load(at - 4));
}

/** Returns the number of runs above zero. `length` is a multiple of 16. */
export function listRuns(length: i32): i32 {
  memory.fill(COUNTS + 4 * length, 0, 64);
  let places = RUN_PLACES;
  let values = RUN_VALUES;
  let runs = 0;
  let from = 0;
  let end = 0;
  let value: u32 = 0;
  for (let first = 0; first <= length; first += 16) {
    const at = COUNTS + 4 * first;
    const low = i16x8.narrow_i32x4_s(inline.always(repeatsIn4(at)), inline.always(repeatsIn4(at + 16)));
    const high = i16x8.narrow_i32x4_s(inline.always(repeatsIn4(at + 32)), inline.always(repeatsIn4(at + 48)));
    for (let changes = i8x16.bitmask(i8x16.narrow_i16x8_s(low, high)) ^ 0xffff; changes !== 0; changes &= changes - 1) {
      const cell = first + ctz(changes);
      if (value !== 0) {
        places = inline.always(putVarint(places, 2 * (from - end) + i32(cell - from > 1)));
        if (cell - from > 1) places = inline.always(putVarint(places, cell - from - 2));
        values = inline.always(putVarint(values, value));
        end = cell;
        runs++;
      }
      from = cell;
      value = load<u32>(COUNTS + 4 * cell);
    }
  }
  placeBytes = i32(places - RUN_PLACES);
  valueBytes = i32(values - RUN_VALUES);
  return runs;
}
