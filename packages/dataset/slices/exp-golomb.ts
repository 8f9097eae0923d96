/*
 * The Exp-Golomb code of order k writes value + 2^k in binary, after one zero for each of its bits beyond k + 1. Bits
 * fill little-endian 32-bit words from the top. Values must be below 2^30, and k at most 30.
 */
import { bytesOf } from '../../core/memory/bytes.ts';

/** The most words that one code takes. */
const MAX_CODE_WORDS = 2;

export class BitWriter {
  private readonly words: Int32Array;
  private position = 0;

  constructor(maxCodes: number) {
    this.words = new Int32Array(MAX_CODE_WORDS * maxCodes + 2);
  }

  write(value: number, k: number): void {
    const { words } = this;
    const code = value + (1 << k);
    const bits = 32 - Math.clz32(code);
    const start = this.position + bits - k - 1;
    const aligned = code << (32 - bits);
    words[start >> 5] |= aligned >>> start;
    words[(start >> 5) + 1] = (aligned << 1) << (31 - (start & 31));
    this.position = start + bits;
  }

  /** Returns a copy of the bytes, with a spare word for the reader's look-ahead, and empties the writer. */
  take(): Uint8Array {
    const length = (this.position >> 5) + 2;
    const bytes = bytesOf(this.words.slice(0, length));
    this.words.fill(0, 0, length);
    this.position = 0;
    return bytes;
  }
}

const single = new Int32Array(1);

export class BitReader {
  private readonly view: DataView;
  private position = 0;

  constructor(bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  read(k: number): number {
    this.readSums(k, single, 1);
    return single[0];
  }

  /** Reads `count` codes, and writes their running sums. */
  readSums(k: number, sums: Int32Array, count: number): void {
    const offset = 1 << k;
    let position = this.position | 0;
    for (let i = 0, sum = 0; i < count; i++) {
      const window = this.peek(position);
      const zeros = Math.clz32(window);
      const bits = 2 * zeros + k + 1;
      const code = bits <= 32 ? window >>> (32 - bits) : this.peek(position + zeros) >>> (31 - zeros - k);
      position = (position + bits) | 0;
      sum = (sum + (code | 0) - offset) | 0;
      sums[i] = sum;
    }
    this.position = position;
  }

  skip(bits: number): void {
    this.position += bits;
  }

  private peek(position: number): number {
    const at = (position >> 5) << 2;
    return (
      (this.view.getInt32(at, true) << position) | ((this.view.getInt32(at + 4, true) >>> 1) >>> (31 - (position & 31)))
    );
  }
}
