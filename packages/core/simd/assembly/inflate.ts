// Any deflate stream is read, but only literals and runs of the byte before are read quickly.
import { canonicalCodes, END, extraBitsOf, HEADER_ORDER, HEADER_SYMBOLS, MAX_BITS, shortestRunOf } from './codes';
import { PLANE_BYTES, ROW_BYTES } from './planes';

/** This is more than the largest plane of counts. */
export const INFLATE_CAPACITY: i32 = 4 << 20;
/** Damaged data can read a header, or write a run, past the end before it is noticed. */
const OVERRUN = 2048;
export const TO_INFLATE = memory.data(INFLATE_CAPACITY + OVERRUN);
export const INFLATED = memory.data(INFLATE_CAPACITY + OVERRUN, 64);

const SYMBOLS = 288;
const LENGTHS = memory.data(2 * SYMBOLS);
const CODES = memory.data(2 * SYMBOLS);
/** Each has a u16 for the number of codes of each length, and then its symbols in the order of their codes. */
const LITERALS = memory.data(2 * (MAX_BITS + 1 + SYMBOLS));
const DISTANCES = memory.data(2 * (MAX_BITS + 1 + SYMBOLS));
const PLACES = memory.data(4 * (MAX_BITS + 1));

/*
 * The quick table has eight bytes for each 11 bits of input, all zero where the slow way must be taken:
 *
 *   u8 bits in all | u8 bits of the code | u8 mask of extra bits | u8 literal | u16 length | u16 mask of the distance
 */
const TABLE_BITS = 11;
const TABLE = memory.data(8 << TABLE_BITS, 64);

/** The read position, in bits from TO_INFLATE. */
let position = 0;
let written: usize = 0;

function take(bits: i32): i32 {
  const value = (load<i32>(TO_INFLATE + (position >> 3)) >> (position & 7)) & ((1 << bits) - 1);
  position += bits;
  return value;
}

function prepare(code: usize, lengths: usize, symbols: i32): void {
  memory.fill(code, 0, 2 * (MAX_BITS + 1));
  for (let symbol = 0; symbol < symbols; symbol++) {
    const length: i32 = load<u8>(lengths + symbol);
    if (length > 0) store<u16>(code + 2 * length, load<u16>(code + 2 * length) + 1);
  }
  for (let length = 1, place = MAX_BITS + 1; length <= MAX_BITS; length++) {
    store<i32>(PLACES + 4 * length, place);
    place += load<u16>(code + 2 * length);
  }
  for (let symbol = 0; symbol < symbols; symbol++) {
    const length: i32 = load<u8>(lengths + symbol);
    if (length === 0) continue;
    const place = load<i32>(PLACES + 4 * length);
    store<i32>(PLACES + 4 * length, place + 1);
    store<u16>(code + 2 * place, symbol);
  }
}

/** Reads a symbol bit by bit. It is -1 where the code has none. */
function takeSymbol(code: usize): i32 {
  let bits = load<i32>(TO_INFLATE + (position >> 3)) >> (position & 7);
  for (let length = 1, rank = 0, place = MAX_BITS + 1; length <= MAX_BITS; length++, bits >>= 1) {
    const count: i32 = load<u16>(code + 2 * length);
    rank = 2 * rank + (bits & 1);
    if (rank < count) {
      position += length;
      return load<u16>(code + 2 * (place + rank));
    }
    rank -= count;
    place += count;
  }
  return -1;
}

function useLengths(literals: i32, distances: i32): void {
  prepare(LITERALS, LENGTHS, literals);
  prepare(DISTANCES, LENGTHS + literals, distances);
  // Runs are quick when distance 1 has a short code of zeros, as the first in order does.
  const nearBits: i32 = load<u8>(LENGTHS + literals);
  const hasRuns = nearBits > 0 && nearBits <= 5 && load<u16>(DISTANCES + 2 * (MAX_BITS + 1)) === 0;
  canonicalCodes(LENGTHS, literals, CODES);
  memory.fill(TABLE, 0, 8 << TABLE_BITS);
  for (let symbol = 0; symbol < min(literals, hasRuns ? 286 : END); symbol++) {
    const bits: i32 = load<u8>(LENGTHS + symbol);
    if (bits === 0 || bits > TABLE_BITS || symbol === END) continue;
    const extra = extraBitsOf(symbol);
    if (symbol > END && bits + extra + nearBits > 14) continue;
    const low = symbol < END ? bits | (symbol << 24) : (bits + extra + nearBits) | (((1 << extra) - 1) << 16);
    const high = symbol < END ? 1 : shortestRunOf(symbol) | (((1 << nearBits) - 1) << (16 + extra));
    const entry = u64(u32(low | (bits << 8))) | (u64(high) << 32);
    for (let at: i32 = load<u16>(CODES + 2 * symbol); at < 1 << TABLE_BITS; at += 1 << bits) {
      store<u64>(TABLE + 8 * at, entry);
    }
  }
}

function useFixedCodes(): void {
  memory.fill(LENGTHS, 8, SYMBOLS);
  memory.fill(LENGTHS + 144, 9, END - 144);
  memory.fill(LENGTHS + END, 7, 280 - END);
  memory.fill(LENGTHS + SYMBOLS, 5, 30);
  useLengths(SYMBOLS, 30);
}

function readCodes(): bool {
  const literals = 257 + take(5);
  const distances = 1 + take(5);
  memory.fill(LENGTHS, 0, HEADER_SYMBOLS);
  for (let i = 0, count = 4 + take(4); i < count; i++) store<u8>(LENGTHS + load<u8>(HEADER_ORDER + i), take(3));
  prepare(LITERALS, LENGTHS, HEADER_SYMBOLS);
  for (let at = 0; at < literals + distances; ) {
    const symbol = takeSymbol(LITERALS);
    if (symbol < 0 || (symbol === 16 && at === 0)) return false;
    const length = symbol < 16 ? symbol : symbol === 16 ? i32(load<u8>(LENGTHS + at - 1)) : 0;
    const times = symbol < 16 ? 1 : symbol === 18 ? 11 + take(7) : 3 + take(symbol - 14);
    for (const end = at + times; at < end; at++) store<u8>(LENGTHS + at, length);
  }
  useLengths(literals, distances);
  return true;
}

/**
 * Literals and runs take the same path, which leaves no branch to mispredict: each writes 16 copies of its byte, and the
 * next overwrites those that are too many. The rest of a run of zeros is there already.
 */
function readQuickly(inputEnd: usize, end: usize): void {
  let to = written;
  let byte: i32 = load<u8>(to - 1);
  let from = (TO_INFLATE << 3) + position;
  while (to < end && from >> 3 < inputEnd) {
    let bits = load<u64>(from >> 3) >> u64(from & 7);
    // There are at least 57 bits, and a token takes at most 14.
    for (let turn = 0; turn < 4; turn++) {
      const entry = 8 * (i32(bits) & ((1 << TABLE_BITS) - 1));
      const used: i32 = load<u8>(entry, TABLE);
      const after = i32(bits) >> i32(load<u8>(entry, TABLE + 1));
      if (used === 0 || (after & i32(load<u16>(entry, TABLE + 6))) !== 0) {
        position = i32(from - (TO_INFLATE << 3));
        written = to;
        return;
      }
      bits >>= u64(used);
      from += used;
      const length = i32(load<u16>(entry, TABLE + 4)) + (after & i32(load<u8>(entry, TABLE + 2)));
      byte = (byte & ((1 - length) >> 31)) | i32(load<u8>(entry, TABLE + 3));
      v128.store(to, i8x16.splat(i8(byte)));
      if ((-byte & (16 - length)) < 0) memory.fill(to, u8(byte), length);
      to += length;
    }
  }
  position = i32(from - (TO_INFLATE << 3));
  written = to;
}

function readMatch(symbol: i32): bool {
  const length = shortestRunOf(symbol) + take(extraBitsOf(symbol));
  const far = takeSymbol(DISTANCES);
  if (far < 0 || far >= 30) return false;
  const extra = max(0, (far >> 1) - 1);
  const distance: usize = 1 + ((far - 2 * extra) << extra) + take(extra);
  if (distance > written - INFLATED) return false;
  for (const end = written + length; written < end; written++) store<u8>(written, load<u8>(written - distance));
  return true;
}

function readBlock(inputEnd: usize, end: usize): bool {
  while (written <= end && TO_INFLATE + (position >> 3) <= inputEnd) {
    if (written > INFLATED) readQuickly(inputEnd, end);
    const symbol = takeSymbol(LITERALS);
    if (symbol === END) return written <= end;
    if (symbol < 0 || symbol >= 286 || (symbol > END && !readMatch(symbol))) break;
    if (symbol < END) store<u8>(written++, symbol);
  }
  return false;
}

function readStored(inputEnd: usize, end: usize): bool {
  const from = TO_INFLATE + ((position + 7) >> 3) + 4;
  const length: usize = load<u16>(from - 4);
  if (from + length > inputEnd || written + length > end) return false;
  memory.copy(written, from, length);
  written += length;
  position = 8 * i32(from + length - TO_INFLATE);
  return true;
}

/** Returns false unless TO_INFLATE holds a raw stream of exactly `length` bytes. */
export function inflate(packedLength: i32, length: i32): bool {
  const inputEnd = TO_INFLATE + packedLength;
  const end = INFLATED + length;
  memory.fill(INFLATED, 0, length);
  position = 0;
  written = INFLATED;
  for (let isLast = 0; !isLast; ) {
    isLast = take(1);
    const type = take(2);
    if (type === 1) useFixedCodes();
    if (type === 3 || (type === 2 && !readCodes())) return false;
    if (!(type === 0 ? readStored(inputEnd, end) : readBlock(inputEnd, end))) return false;
  }
  return written === end && position <= 8 * packedLength;
}

/** INFLATED is a bit plane whose rows are stored as their difference from the row above. */
export function undoRowChanges(): void {
  for (let at = INFLATED; at < INFLATED + PLANE_BYTES - ROW_BYTES; at += 16) {
    v128.store(at, v128.xor(v128.load(at), v128.load(at, ROW_BYTES)), ROW_BYTES);
  }
}
