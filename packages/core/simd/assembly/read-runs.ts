// Decodes the two streams of varints that runs.ts writes.
import { CATEGORY_RUNS } from './categories';
import { RUN_PLACES, RUN_VALUES } from './runs';

let places: usize = 0;
let values: usize = 0;
let end: u32 = 0;

export function startRuns(): void {
  places = RUN_PLACES;
  values = RUN_VALUES;
  end = 0;
}

/** The varint at an address in the low word, and its length in the high word. Up to two bytes take no branch. */
export function varintAt(at: usize): u64 {
  const word = load<u32>(at);
  if ((word & 0x8080) !== 0x8080) {
    const isLong = (word >> 7) & 1;
    return u64((word & 127) | ((word >> 1) & 0x3f80 & -isLong)) | (u64(1 + isLong) << 32);
  }
  let value: u32 = 0;
  let length: u32 = 0;
  do value |= u32(load<u8>(at + length) & 127) << (7 * length);
  while (load<u8>(at + length++) > 127 && length < 5);
  return u64(value) | (u64(length) << 32);
}

/** Writes the next runs to CATEGORY_RUNS, each with this id. Returns the bytes of RUN_VALUES read since `startRuns`. */
export function readRuns(count: i32, id: i32): i32 {
  let place = places;
  let value = values;
  let to = end;
  for (let run = CATEGORY_RUNS, stop = run + 16 * count; run < stop; run += 16) {
    const gap = inline.always(varintAt(place));
    place += usize(gap >> 32);
    const isLong = gap & 1;
    const more = inline.always(varintAt(place)) & -isLong;
    place += usize(more >> 32);
    const from = to + (u32(gap) >> 1);
    to = from + 1 + u32(isLong) + u32(more);
    const found = inline.always(varintAt(value));
    value += usize(found >> 32);
    store<i32>(run, id);
    store<u32>(run, from, 4);
    store<u32>(run, to, 8);
    store<u32>(run, u32(found), 12);
  }
  places = place;
  values = value;
  end = to;
  return i32(value - RUN_VALUES);
}
