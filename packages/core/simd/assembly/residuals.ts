// Stores a smooth plane of counts as the errors of a prediction from three neighbours. core/format/planes.ts describes it.
import { INFLATED } from './inflate';
import { varintAt } from './read-runs';
import { COUNTS, putVarint, RUN_VALUES } from './runs';

/** Residuals are shorter than runs only if they add up to less than the counts divided by this. */
const MIN_RATIO: u64 = 6;

function above(at: usize, rowBytes: usize): i32 {
  return at < rowBytes ? 0 : load<i32>(COUNTS + at - rowBytes);
}

/** Whether COUNTS is better stored as residuals, judging by a sample of its cells. */
export function isSmooth(side: i32): bool {
  let sampled = 0;
  let changes = 0;
  let counts: u64 = 0;
  let errors: u64 = 0;
  for (let at = COUNTS + 4 * (side + 1), end = COUNTS + 4 * side * side; at < end; at += 4 * 61, sampled++) {
    const step = load<i32>(at) - load<i32>(at - 4);
    changes += i32(step !== 0);
    counts += load<u32>(at);
    errors += u32(abs(step - load<i32>(at - 4 * side) + load<i32>(at - 4 * side - 4)));
  }
  return 4 * changes > sampled && MIN_RATIO * errors < counts;
}

/** Writes the residuals of COUNTS to RUN_VALUES, and returns their bytes. */
export function writeResiduals(side: i32): i32 {
  let out = RUN_VALUES;
  for (let at = 0, end = 4 * side * side, before = 0; at < end; at += 4) {
    const rise = load<i32>(at, COUNTS) - inline.always(above(at, 4 * side));
    const residual = rise - before;
    out = inline.always(putVarint(out, (residual << 1) ^ (residual >> 31)));
    before = rise;
  }
  return i32(out - RUN_VALUES);
}

/** Decodes into COUNTS the residuals that begin at this offset of INFLATED. */
export function readResiduals(offset: i32, side: i32): void {
  let source = INFLATED + offset;
  for (let at = 0, end = 4 * side * side, rise = 0; at < end; at += 4) {
    let code: u32 = load<u8>(source++);
    if (code > 127) {
      const found = inline.always(varintAt(--source));
      source += usize(found >> 32);
      code = u32(found);
    }
    rise += i32(code >> 1) ^ -i32(code & 1);
    store<i32>(at, rise + inline.always(above(at, 4 * side)), COUNTS);
  }
}
