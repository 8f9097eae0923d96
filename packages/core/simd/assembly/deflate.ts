import { canonicalCodes, END, extraBitsOf, HEADER_ORDER, HEADER_SYMBOLS, MAX_RUN, shortestRunOf } from './codes';
import { codeLengths } from './huffman';
import { adler32, DEFLATE_CAPACITY, TO_DEFLATE, TOKENS, tokenize } from './tokens';

export const DEFLATED = memory.data(2 * DEFLATE_CAPACITY);

/** A long input gets new codes after this many tokens, since the parts of a section hold unlike bytes. */
const BLOCK_TOKENS = 16_384;
const SYMBOLS = 286;
const TOKEN_KINDS = END + MAX_RUN + 1;

const TOKEN_COUNTS = memory.data(4 * TOKEN_KINDS);
/** The bits of each token, above one byte of their number. */
const TOKEN_CODES = memory.data(4 * TOKEN_KINDS);
const FREQUENCIES = memory.data(4 * SYMBOLS);
const LENGTHS = memory.data(SYMBOLS);
const CODES = memory.data(2 * SYMBOLS);
/** One complete code serves every header: a second Huffman tree would save a few bytes. */
const HEADER_LENGTHS = memory.data<u8>([4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5, 4, 4]);
const HEADER_CODES = memory.data(2 * HEADER_SYMBOLS);
canonicalCodes(HEADER_LENGTHS, HEADER_SYMBOLS, HEADER_CODES);

/** The write position, in bits from DEFLATED. */
let position = 0;

/** Writes up to 24 bits. */
function put(value: i32, bits: i32): void {
  const at = DEFLATED + (position >> 3);
  const used = position & 7;
  store<i32>(at, (i32(load<u8>(at)) & ((1 << used) - 1)) | (value << used));
  position += bits;
}

function putHeaderSymbol(symbol: i32): void {
  put(load<u16>(HEADER_CODES + 2 * symbol), load<u8>(HEADER_LENGTHS + symbol));
}

/** The token after the last that a symbol for runs stands for. */
function endTokenOf(symbol: i32): i32 {
  return END + (symbol === SYMBOLS - 1 ? MAX_RUN + 1 : shortestRunOf(symbol + 1));
}

function countSymbols(from: usize, to: usize): void {
  memory.fill(TOKEN_COUNTS, 0, 4 * TOKEN_KINDS);
  for (let at = from; at < to; at += 2) {
    const counter = TOKEN_COUNTS + 4 * i32(load<u16>(at));
    store<i32>(counter, load<i32>(counter) + 1);
  }
  memory.copy(FREQUENCIES, TOKEN_COUNTS, 4 * END);
  store<i32>(FREQUENCIES + 4 * END, 1);
  for (let symbol = END + 1, token = END + 3; symbol < SYMBOLS; symbol++) {
    let frequency = 0;
    for (const end = endTokenOf(symbol); token < end; token++) frequency += load<i32>(TOKEN_COUNTS + 4 * token);
    store<i32>(FREQUENCIES + 4 * symbol, frequency);
  }
}

function chooseCodes(): void {
  codeLengths(FREQUENCIES, SYMBOLS, LENGTHS);
  canonicalCodes(LENGTHS, SYMBOLS, CODES);
  for (let symbol = 0, token = END + 3; symbol < SYMBOLS; symbol++) {
    const length: i32 = load<u8>(LENGTHS + symbol);
    const entry = (i32(load<u16>(CODES + 2 * symbol)) << 8) | length;
    if (symbol <= END) {
      store<i32>(TOKEN_CODES + 4 * symbol, entry);
      continue;
    }
    // The last bit, a zero, is the code of distance 1.
    const runEntry = entry + extraBitsOf(symbol) + 1;
    for (let extra = 0, end = endTokenOf(symbol); token < end; token++, extra++) {
      store<i32>(TOKEN_CODES + 4 * token, runEntry | (extra << (8 + length)));
    }
  }
}

function writeHeader(isLast: bool): void {
  // A block with its own codes: 286 literals and lengths, 2 distances and 19 header codes.
  put(i32(isLast) | (2 << 1) | ((SYMBOLS - 257) << 3) | (1 << 8) | (15 << 13), 17);
  for (let i = 0; i < HEADER_SYMBOLS; i++) put(load<u8>(HEADER_LENGTHS + load<u8>(HEADER_ORDER + i)), 3);
  for (let symbol = 0; symbol < SYMBOLS; ) {
    let zeros = 0;
    while (symbol + zeros < SYMBOLS && load<u8>(LENGTHS + symbol + zeros) === 0 && zeros < 138) zeros++;
    putHeaderSymbol(zeros >= 11 ? 18 : zeros >= 3 ? 17 : load<u8>(LENGTHS + symbol));
    if (zeros >= 11) put(zeros - 11, 7);
    else if (zeros >= 3) put(zeros - 3, 3);
    symbol += zeros >= 3 ? zeros : 1;
  }
  putHeaderSymbol(1);
  putHeaderSymbol(1);
}

function writeTokens(from: usize, end: usize): void {
  let to = DEFLATED + (position >> 3);
  let pendingBits = position & 7;
  let pending = i32(load<u8>(to)) & ((1 << pendingBits) - 1);
  for (let at = from; at < end; at += 2) {
    const entry = load<i32>(TOKEN_CODES + 4 * i32(load<u16>(at)));
    pending |= (entry >> 8) << pendingBits;
    pendingBits += entry & 255;
    store<i32>(to, pending);
    to += pendingBits >> 3;
    pending >>= pendingBits & 24;
    pendingBits &= 7;
  }
  position = 8 * i32(to - DEFLATED) + pendingBits;
}

/** Whether a block has only literals, which its codes would shorten by less than 3%. */
function isIncompressible(tokens: i32): bool {
  let literals = 0;
  let bits = 0;
  for (let byte = 0; byte < END; byte++) {
    literals += load<i32>(FREQUENCIES + 4 * byte);
    bits += load<i32>(FREQUENCIES + 4 * byte) * load<u8>(LENGTHS + byte);
  }
  return literals === tokens && 100 * bits > 97 * 8 * tokens;
}

/** A stored block is read back many times faster than a coded one. */
function writeStored(from: usize, end: usize, isLast: bool): void {
  const length = i32(end - from) / 2;
  put(i32(isLast), 3);
  position = (position + 7) & ~7;
  put(length, 16);
  put(length ^ 0xffff, 16);
  for (let i = 0; i < length; i++) store<u8>(DEFLATED + (position >> 3) + i, load<u8>(from + 2 * i));
  position += 8 * length;
}

/** Returns the bytes written so far. */
function writeBlocks(length: i32, isRaw: bool): i32 {
  for (let from = TOKENS, end = tokenize(length, !isRaw); from < end; from += 2 * BLOCK_TOKENS) {
    const to = min(end, from + 2 * BLOCK_TOKENS);
    countSymbols(from, to);
    chooseCodes();
    if (isRaw && isIncompressible(i32(to - from) / 2)) {
      writeStored(from, to, to === end);
      continue;
    }
    writeHeader(to === end);
    writeTokens(from, to);
    put(load<u16>(CODES + 2 * END), load<u8>(LENGTHS + END));
  }
  return (position + 7) >> 3;
}

/** A raw stream. Returns its length. */
export function deflate(length: i32): i32 {
  position = 0;
  return writeBlocks(length, true);
}

/** A zlib stream of rows of whole vectors. They start `rows` bytes in, and move up to make way for a filter byte each. */
export function deflateRows(rows: i32, rowBytes: i32, filter: u8): i32 {
  for (let row = 0; row < rows; row++) {
    const from = TO_DEFLATE + rows + row * rowBytes;
    const to = TO_DEFLATE + row * (rowBytes + 1);
    store<u8>(to, filter);
    for (let x = 0; x < rowBytes; x += 16) v128.store(to + x, v128.load(from + x), 1);
  }
  position = 0;
  put(0x0178, 16);
  const length = writeBlocks(rows * (rowBytes + 1), false);
  store<u32>(DEFLATED + length, bswap(adler32));
  return length + 4;
}
