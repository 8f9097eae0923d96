import { type Column, isNumberColumn, rowCount } from '../../core/fields/columns.ts';
import type { Key } from '../input/key-lists.ts';

const BITS_PER_KEY = 64;
const MIN_BITS = 1 << 18;
const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

/** FNV-1a over the UTF-16 units of a string or the two words of a number, then MurmurHash3's final mix. It is stored. */
function hashOf(key: Key): number {
  let hash = 0x811c9dc5;
  if (typeof key === 'string')
    for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key.charCodeAt(i), 0x01000193);
  else {
    double[0] = key + 0;
    hash = Math.imul(hash ^ words[1], 0x01000193);
    hash = Math.imul(hash ^ (hash >>> 15) ^ words[0], 0x01000193);
  }
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** The hashes of the values in a column. */
export function hashesOf(column: Column): Int32Array {
  const keys = isNumberColumn(column) ? column : column.dictionary;
  const hashes = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) hashes[i] = hashOf(keys[i]);
  return hashes;
}

/** A set of keys, with a bit for the hash of each, so that nearly every other value is dismissed without a look-up. */
export class KeySet {
  private readonly keys: ReadonlySet<Key>;
  private readonly hashes = new Set<number>();
  private readonly bits: Int32Array;

  constructor(keys: ReadonlySet<Key>) {
    this.keys = keys;
    this.bits = new Int32Array(2 ** Math.ceil(Math.log2(Math.max(MIN_BITS, BITS_PER_KEY * keys.size))) / 32);
    for (const key of keys) {
      const hash = hashOf(key);
      this.hashes.add(hash);
      this.bits[(hash >>> 5) & (this.bits.length - 1)] |= 1 << hash;
    }
  }

  /** 1 for each row whose value is in the set. */
  match(column: Column): Uint8Array {
    const mask = new Uint8Array(rowCount(column));
    if (isNumberColumn(column)) {
      for (let row = 0; row < mask.length; row++) if (this.has(column[row])) mask[row] = 1;
      return mask;
    }
    const { codes, dictionary } = column;
    for (let row = 0; row < mask.length; row++)
      if (codes[row] > 0 && this.has(dictionary[codes[row] - 1])) mask[row] = 1;
    return mask;
  }

  /** False if none of the keys has any of these hashes. */
  mayHaveAny(hashes: Int32Array): boolean {
    for (let i = 0; i < hashes.length; i++) if (this.hasBit(hashes[i]) && this.hashes.has(hashes[i])) return true;
    return false;
  }

  private has(key: Key): boolean {
    return this.hasBit(hashOf(key)) && this.keys.has(key);
  }

  private hasBit(hash: number): boolean {
    return (this.bits[(hash >>> 5) & (this.bits.length - 1)] & (1 << hash)) !== 0;
  }
}
