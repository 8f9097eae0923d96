import { type Column, isNumberColumn, rowCount } from '../../core/fields/columns.ts';
import { someStoredString } from '../../core/format/columns.ts';
import type { Key } from '../input/key-lists.ts';

const MIN_FILTER_BITS = 1 << 16;
const BITS_PER_KEY = 64;

/** FNV-1a. */
function hashBytes(bytes: Uint8Array, from: number, to: number): number {
  let hash = 0x811c9dc5;
  for (let i = from; i < to; i++) hash = Math.imul(hash ^ bytes[i], 0x01000193);
  return hash ^ (hash >>> 15);
}

/** A set of keys, with a bit for the hash of each so that nearly every other value is dismissed without a look-up. */
export class KeySet {
  private readonly keys: ReadonlySet<Key>;
  private readonly bits: Int32Array;
  private readonly mask: number;

  constructor(keys: ReadonlySet<Key>) {
    this.keys = keys;
    this.mask = 2 ** Math.ceil(Math.log2(Math.max(MIN_FILTER_BITS, BITS_PER_KEY * keys.size))) - 1;
    this.bits = new Int32Array((this.mask + 1) / 32);
    for (const key of keys) {
      const bytes = typeof key === 'string' ? Buffer.from(key) : undefined;
      const bit = (bytes ? hashBytes(bytes, 0, bytes.length) : hashNumber(key as number)) & this.mask;
      this.bits[bit >> 5] |= 1 << bit;
    }
  }

  /** 1 for each row whose value is in the set. */
  match(column: Column): Uint8Array {
    const { keys } = this;
    const mask = new Uint8Array(rowCount(column));
    if (isNumberColumn(column)) {
      for (let row = 0; row < mask.length; row++) {
        if (this.hasBit(hashNumber(column[row])) && keys.has(column[row])) mask[row] = 1;
      }
      return mask;
    }
    const { codes, dictionary } = column;
    for (let row = 0; row < mask.length; row++)
      if (codes[row] > 0 && keys.has(dictionary[codes[row] - 1])) mask[row] = 1;
    return mask;
  }

  /** Whether a stored column of strings holds one of the keys. It makes almost no strings, which is most of the cost of decoding. */
  isInStored(column: Uint8Array): boolean {
    return someStoredString(
      column,
      (bytes, from, to) => this.hasBit(hashBytes(bytes, from, to)) && this.keys.has(bytes.toString('utf8', from, to)),
    );
  }

  private hasBit(hash: number): boolean {
    return (this.bits[(hash & this.mask) >> 5] & (1 << hash)) !== 0;
  }
}

const hashNumber = (value: number): number => Math.imul(value ^ (value / 2 ** 32), 0x9e3779b1) >>> 2;
