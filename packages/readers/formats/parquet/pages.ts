import zlib from 'node:zlib';
import type { ColumnMetaData, Compressors, Encoding, SchemaElement } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage, readDataPage } from 'hyparquet/src/datapage.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { compressors } from 'hyparquet-compressors';
import { LIMITS } from '../../base/limits.ts';

const withLimit = (length: number) => ({ maxOutputLength: Math.max(1, length), chunkSize: Math.max(64, length) });

/** Node's own codecs are several times faster than those in JavaScript. It has zstd from version 22.15. */
export const CODECS: Compressors = {
  ...compressors,
  GZIP: (input, length) => zlib.gunzipSync(input, withLimit(length)),
  BROTLI: (input, length) => zlib.brotliDecompressSync(input, withLimit(length)),
  ...('zstdDecompressSync' in zlib && { ZSTD: (input, length) => zlib.zstdDecompressSync(input, withLimit(length)) }),
};

/** One column of a row group that has at most one value in each row. */
export interface FlatChunk {
  bytes: Uint8Array;
  metadata: ColumnMetaData;
  element: SchemaElement;
  /** The definition level of a row that has a value: how many of the column and the structs around it are optional. */
  maxLevel: number;
  /** How many of its first rows to read. */
  rows: number;
}

/** A decompressed page, with its values still encoded. */
export interface Page {
  /** Zero for the dictionary. */
  rows: number;
  /** The number of values, which leaves out nulls. */
  count: number;
  /** The definition level of each row. Absent if no row is null. */
  levels?: Uint8Array;
  encoding: Encoding;
  bytes: Uint8Array;
}

const readerOf = (bytes: Uint8Array) => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});

function readLevels(bytes: Uint8Array, rows: number, maxLevel: number): Pick<Page, 'levels' | 'count'> {
  if (maxLevel === 0) return { count: rows };
  // Most pages have no null, and so one run: twice its length as a varint, and then the level.
  let [run, at] = [0, 0];
  for (let more = true; more && at < 5; at++) {
    run += (bytes[at] & 0x7f) * 128 ** at;
    more = bytes[at] >= 0x80;
  }
  if (run === 2 * rows && bytes[at] === maxLevel) return { count: rows };
  const levels = new Uint8Array(rows);
  readRleBitPackedHybrid(readerOf(bytes), 32 - Math.clz32(maxLevel), levels, bytes.length);
  let count = 0;
  for (let row = 0; row < rows; row++) if (levels[row] === maxLevel) count++;
  return count === rows ? { count } : { count, levels };
}

/** The pages that hold the wanted rows of a chunk. The last may hold more. */
export function* pagesOf({ bytes: chunk, metadata, maxLevel, rows: wanted }: FlatChunk): Generator<Page> {
  const reader = readerOf(chunk);
  const unpack = (bytes: Uint8Array, length: number) => decompressPage(bytes, length, metadata.codec, CODECS);
  for (let done = 0; done < wanted; ) {
    const header = parquetHeader(reader);
    const { data_page_header: v1, data_page_header_v2: v2, dictionary_page_header: dictionary } = header;
    const size = header.uncompressed_page_size;
    const stored = chunk.subarray(reader.offset, reader.offset + header.compressed_page_size);
    reader.offset += stored.length;
    const rows = (v1 ?? v2)?.num_values ?? 0;
    const isSound = size <= LIMITS.rowGroupBytes && rows >= 0 && done + rows <= Number(metadata.num_values);
    if (!isSound || stored.length !== header.compressed_page_size) throw new Error('a page has an impossible size');
    done += rows;
    if (dictionary) {
      if (dictionary.num_values > 8 * size) throw new Error('a dictionary has an impossible size');
      yield { rows: 0, count: dictionary.num_values, encoding: 'PLAIN', bytes: unpack(stored, size) };
    } else if (v1 && rows > 0) {
      const page = unpack(stored, size);
      const start = maxLevel > 0 ? 4 + readerOf(page).view.getUint32(0, true) : 0;
      yield {
        rows,
        ...readLevels(page.subarray(4, start), rows, maxLevel),
        encoding: v1.encoding,
        bytes: page.subarray(start),
      };
    } else if (v2 && rows > 0) {
      const start = v2.repetition_levels_byte_length + v2.definition_levels_byte_length;
      const levels = readLevels(stored.subarray(v2.repetition_levels_byte_length, start), rows, maxLevel);
      const isPacked = v2.is_compressed !== false && size > start;
      const bytes = isPacked ? unpack(stored.subarray(start), size - start) : stored.subarray(start);
      yield { rows, ...levels, encoding: v2.encoding, bytes };
    }
  }
}

/** For a page that refers to the dictionary, the position of each of its values there. */
export function dictionaryIndices({ encoding, bytes, count }: Page, dictionaryLength: number): Uint32Array | undefined {
  if (!encoding.endsWith('_DICTIONARY')) return undefined;
  const indices = new Uint32Array(count);
  if (count > 0 && bytes[0] > 0)
    readRleBitPackedHybrid(readerOf(bytes.subarray(1)), bytes[0], indices, bytes.length - 1);
  for (let i = 0; i < count; i++)
    if (indices[i] >= dictionaryLength) throw new Error('a value is not in its dictionary');
  return indices;
}

/** The values of any other page, in their physical type. */
export function physicalValues({ encoding, bytes, count }: Page, { element, metadata }: FlatChunk) {
  if (count === 0) return [];
  // The levels are already read, so hyparquet is told of a column that has none.
  const header = {
    num_values: count,
    encoding,
    definition_level_encoding: 'RLE',
    repetition_level_encoding: 'RLE',
  } as const;
  // DuckDB writes the deltas of unsigned 32-bit integers with 33 bits, which only the 64-bit decoder reads.
  const isWidened = encoding === 'DELTA_BINARY_PACKED' && element.converted_type === 'UINT_32';
  const decoder = { type: isWidened ? 'INT64' : metadata.type, element, schemaPath: [] };
  const { dataPage } = readDataPage(bytes, header, decoder as unknown as Parameters<typeof readDataPage>[2]);
  return isWidened ? Int32Array.from(dataPage as BigInt64Array, (value) => Number(BigInt.asIntN(32, value))) : dataPage;
}
