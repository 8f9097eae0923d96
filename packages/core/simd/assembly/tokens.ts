// Finds the runs of the bytes to deflate, 64 bytes at a time.
import { END, MAX_RUN } from './codes';

/** A 512 px tile of four bytes a pixel, with a filter byte for each row. */
export const DEFLATE_CAPACITY: i32 = 512 * (4 * 512 + 1);
/** The buffer is padded before and after. */
export const TO_DEFLATE = memory.data(DEFLATE_CAPACITY + 256, 64) + 64;
/** A token is a u16: a literal byte, or END plus the length of a run. */
export const TOKENS = memory.data(2 * DEFLATE_CAPACITY + 8);

const ADLER_MODULUS: u64 = 65521;
/** The checksum of the bytes last tokenized, if it was asked for. */
export let adler32: u32 = 0;

function repeatsIn16(at: usize): u64 {
  return u64(i8x16.bitmask(i8x16.eq(v128.load(at), v128.load(at - 1))));
}

/** Copies 64 bytes as literals. */
function widen(from: usize, to: usize): void {
  for (let i: usize = 0; i < 64; i += 8) v128.store(to + 2 * i, v128.load8x8_u(from + i));
}

/** Returns the address after the tokens. */
export function tokenize(length: i32, withChecksum: bool): usize {
  const end = TO_DEFLATE + length;
  // Sentinels make the first byte count as a repeat, and end the last run with a change.
  store<u8>(TO_DEFLATE - 1, load<u8>(TO_DEFLATE));
  memory.fill(end, ~load<u8>(end - 1), 64);
  let to = TOKENS;
  let start = TO_DEFLATE;
  let low: u64 = 1;
  let twiceHigh: u64 = 0;
  for (let at = TO_DEFLATE; at <= end; at += 64) {
    const repeats =
      repeatsIn16(at) | (repeatsIn16(at + 16) << 16) | (repeatsIn16(at + 32) << 32) | (repeatsIn16(at + 48) << 48);
    const hasRun = (repeats & (repeats >> 1) & (repeats >> 2)) !== 0;
    if (!withChecksum && !hasRun && start === at - 1 && (repeats & 1) === 0 && at + 64 < end) {
      widen(start, to);
      to += 128;
      start += 64;
      continue;
    }
    for (let changes = ~repeats; changes !== 0; changes &= changes - 1) {
      const byte: i32 = load<u8>(start);
      const next = at + usize(ctz(changes));
      const count = u64(next - start);
      const sum = count * u64(byte);
      twiceHigh += 2 * count * low + sum * (count + 1);
      low += sum;

      let left = i32(count) - 1;
      store<u16>(to, byte);
      for (to += 2; left > MAX_RUN; left -= MAX_RUN, to += 2) store<u16>(to, END + MAX_RUN);
      // One run, or up to two more literals. A branch between them would be mispredicted.
      const isRun = (2 - left) >> 31;
      store<i32>(to, ((END + left) & isRun) | ((byte * 0x10001) & ~isRun));
      to += 2 * (left - ((left - 1) & isRun));
      start = next;
    }
  }
  adler32 = u32((((twiceHigh >> 1) % ADLER_MODULUS) << 16) | (low % ADLER_MODULUS));
  return to;
}
