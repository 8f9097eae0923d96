import { constants, crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { deflateRuns, MAX_INPUT } from '../deflate/runs.ts';
import { inflateSparse } from '../deflate/sparse.ts';
import { ByteReader, ByteWriter } from '../memory/bytes.ts';
import { DamagedIndexError } from '../validation/errors.ts';

/** What a section of a page holds. Readers skip kinds that they do not know. */
export const SectionKind = {
  count: 1,
  fine: 2,
  points: 3,
  lines: 4,
  fill: 5,
  numbers: 6,
  categories: 7,
  cells: 8,
  cellMeasures: 9,
  cellNumbers: 10,
  cellCategories: 11,
  sample: 12,
  sampleColumn: 13,
  geometry: 16,
  column: 17,
  anchors: 18,
  enclosingColumn: 19,
} as const;

/** One part of a page, stored, checked and decoded on its own. `field` is 0 for kinds that belong to no field. */
export interface SectionId {
  kind: number;
  field: number;
}

export interface Section extends SectionId {
  /** Without the checksum. */
  bytes: Uint8Array;
  /** Corrects it for deleted points. patches.ts gives the bytes. */
  patch?: Uint8Array;
}

export const CHECKSUM_BYTES = 4;
/** Smaller inputs go to zlib, whose fixed and stored blocks are shorter than our encoder's dynamic Huffman table. */
const MIN_RUN_ENCODER_BYTES = 512;

/** The CRC-32 that is stored after the bytes. */
export function checksumOf(bytes: Uint8Array): Uint8Array {
  const checksum = Buffer.allocUnsafe(CHECKSUM_BYTES);
  checksum.writeUInt32LE(crc32(bytes));
  return checksum;
}

/** Verifies a trailing checksum and returns the bytes before it. `where` names them in the error. */
export function checked(stored: Uint8Array, where: () => string): Uint8Array {
  const end = stored.length - CHECKSUM_BYTES;
  const bytes = stored.subarray(0, end);
  const expected = (stored[end] | (stored[end + 1] << 8) | (stored[end + 2] << 16) | (stored[end + 3] << 24)) >>> 0;
  if (end < 0 || crc32(bytes) !== expected) throw new DamagedIndexError(`${where()} fails its checksum`);
  return bytes;
}

/**
 * Writes the length, then raw deflate. Planes and numbers hold runs but few longer repeats, and searching only for runs is
 * several times faster; `text` asks for the full search.
 */
export function deflate(bytes: Uint8Array, { text = false } = {}): Uint8Array {
  const isPlain = !text && bytes.length >= MIN_RUN_ENCODER_BYTES && bytes.length <= MAX_INPUT;
  const packed = isPlain
    ? deflateRuns(bytes)
    : deflateRawSync(bytes, {
        level: text ? 4 : 1,
        strategy: text ? constants.Z_DEFAULT_STRATEGY : constants.Z_RLE,
        chunkSize: Math.max(1024, bytes.length >> 1),
      });
  const out = new ByteWriter(packed.length + 8);
  out.varint(bytes.length);
  out.raw(packed);
  return out.finish();
}

export function inflate(bytes: Uint8Array): Uint8Array {
  const reader = new ByteReader(bytes);
  const length = reader.varint();
  return inflateRawSync(bytes.subarray(reader.at), { chunkSize: length + 64 });
}

/** A faster `inflate` for planes, which are mostly zeros. The bytes are valid until the next call. */
export function inflatePlane(bytes: Uint8Array): Uint8Array {
  const reader = new ByteReader(bytes);
  const length = reader.varint();
  return inflateSparse(bytes.subarray(reader.at), length);
}
