import { createHash, type Hash } from 'node:crypto';
import { PathKind } from '../../core/features/batch.ts';
import type { Chunk } from '../../core/features/ingest.ts';
import { isNumberColumn } from '../../core/fields/columns.ts';
import { bytesOf } from '../../core/memory/bytes.ts';

/** What one writer contributes to the default id of an append. */
export interface Digest {
  /** The sum of a 64-bit hash of each feature, as two words. A sum does not depend on batches, splits or order. */
  sum: [number, number];
  /** The hash that format 1 used, which does depend on them. It recognizes a retry of an append made in that format. */
  legacy: string;
}

/** An id with this prefix is a digest of features. Ids that callers give are stored as base64url, which lacks it. */
const DIGEST_PREFIX = '=';

export const isDigestId = (id: string): boolean => id.startsWith(DIGEST_PREFIX);
export const shortHash = (text: string): string => createHash('sha256').update(text).digest('base64url').slice(0, 16);

export function digestId(parts: readonly Digest[]): string {
  const words = [0, 1].map((lane) => parts.reduce((total, { sum }) => (total + sum[lane]) | 0, 0));
  return DIGEST_PREFIX + shortHash(words.join());
}

export const legacyDigestId = (parts: readonly Digest[]): string => shortHash(parts.map(({ legacy }) => legacy).join());

/** The running hash of one feature or string. */
const lanes = new Int32Array(2);
const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

/** A Feistel-like round on 64 bits of state. */
function mix(word: number): void {
  let a = Math.imul(lanes[0] ^ word, 0x85ebca6b);
  a ^= a >>> 15;
  let b = Math.imul(lanes[1] + a + 0x7f4a7c15, 0xc2b2ae35);
  b ^= b >>> 13;
  lanes[0] = Math.imul(b, 0x9e3779b1);
  lanes[1] = a ^ (b >>> 7);
}

function mixNumber(value: number): void {
  // NaN has many bit patterns, and zero has two.
  double[0] = Number.isNaN(value) ? Infinity : value + 0;
  mix(doubleWords[0]);
  mix(doubleWords[1]);
}

/** Two words for each code of a dictionary, starting with the code of a missing value. */
function hashStrings(dictionary: readonly string[]): Int32Array {
  const hashes = new Int32Array(2 * dictionary.length + 2);
  for (const [index, text] of dictionary.entries()) {
    lanes.fill(text.length + 1);
    for (let i = 0; i < text.length; i++) mix(text.charCodeAt(i));
    hashes.set(lanes, 2 * index + 2);
  }
  return hashes;
}

export class DigestBuilder {
  private readonly sum = new Int32Array(2);
  private readonly legacy: Hash = createHash('sha256');

  add(chunk: Chunk): void {
    const { length, coords, paths, columns } = chunk;
    const strings = columns.map((column) => (isNumberColumn(column) ? undefined : hashStrings(column.dictionary)));
    for (let feature = 0, path = 0, vertex = 0; feature < length; feature++) {
      lanes.fill(0);
      for (const end = paths ? paths.featureEnds[feature] : feature + 1; path < end; path++) {
        const last = paths ? paths.pathEnds[path] : path + 1;
        mix(4 * (last - vertex) + (paths ? paths.pathKinds[path] : PathKind.POINTS));
        for (; vertex < last; vertex++) {
          mixNumber(coords[2 * vertex]);
          mix(coords[2 * vertex + 1]);
        }
      }
      for (let field = 0; field < columns.length; field++) {
        const column = columns[field];
        if (isNumberColumn(column)) mixNumber(column[feature]);
        else for (let word = 0; word < 2; word++) mix((strings[field] as Int32Array)[2 * column.codes[feature] + word]);
      }
      for (let round = 0; round < 3; round++) mix(round);
      this.sum[0] += lanes[0];
      this.sum[1] += lanes[1];
    }
    for (const part of legacyParts(chunk)) this.legacy.update(part);
  }

  finish(): Digest {
    return { sum: [this.sum[0], this.sum[1]], legacy: this.legacy.digest('hex') };
  }
}

function legacyParts({ coords, paths, columns, measures }: Chunk): (Uint8Array | string)[] {
  const arrays = [coords, ...Object.values(paths ?? {}), ...(measures ? [measures] : [])].map(bytesOf);
  const values = columns.flatMap((column) =>
    isNumberColumn(column) ? bytesOf(column) : [bytesOf(column.codes), JSON.stringify(column.dictionary)],
  );
  return [...arrays, ...values];
}
