import { ByteBuffer } from 'flatbuffers';
import { ColumnType } from 'flatgeobuf/lib/mjs/flat-geobuf/column-type.js';
import { Feature } from 'flatgeobuf/lib/mjs/flat-geobuf/feature.js';
import { Header } from 'flatgeobuf/lib/mjs/flat-geobuf/header.js';
import { calcTreeSize, NODE_ITEM_BYTE_LEN } from 'flatgeobuf/lib/mjs/packedrtree.js';
import { PathKind } from '../../../core/features/batch.ts';
import { cutShort, damaged } from '../../base/faults.ts';
import { keepsFields } from '../../base/input.ts';
import { LIMITS, SAMPLE_ROWS } from '../../base/limits.ts';
import type { Content } from '../../bytes/content.ts';
import { tooLarge, withWindow } from '../../bytes/window.ts';
import {
  evenRanges,
  type Format,
  type Layer,
  type Range,
  type SampledColumn,
  splitCount,
  wholeRange,
} from '../../layer/format.ts';
import { SKIP } from '../../layer/skips.ts';
import { Strings } from '../../text/strings.ts';
import { addGeometry, isNumberType, readProperties } from './feature.ts';

interface FlatGeobufLayout {
  /** The type of all geometries, or 0 if each feature states its own. */
  geometryType: number;
  columnTypes: ColumnType[];
  /** The number of features, or 0 if the writer did not know it. */
  features: number;
}

const MAGIC_BYTES = 8;
const MAX_HEADER_BYTES = 2 ** 24;

/** Calls `visit` for each feature of a range until it returns false, and returns the number of the row where it stopped. */
function forEachFeature(
  content: Content,
  { start, end, rowsBefore }: Range,
  visit: (feature: Feature, bytes: number) => Promise<void> | boolean,
): Promise<number> {
  return withWindow(content.stream(start, end), async (window) => {
    // The library's arrays are views, so a feature is copied to where its doubles are aligned.
    let aligned = new Uint8Array(2 ** 16);
    let row = rowsBefore;
    for (; window.pending > 0 || (await window.fill(1)); row++) {
      const size = 4 + (window.pending >= 4 || (await window.fill(4)) ? window.bytes.readUInt32LE(window.start) : 0);
      if (size > LIMITS.featureBytes) throw tooLarge(`${content.name} feature ${row + 1}`);
      if (window.pending < size && !(await window.fill(size))) throw cutShort(content.name, `feature ${row + 1}`);
      if (size < 12) throw damaged(content.name, `feature ${row + 1} is too short to be one`);
      if (size > aligned.length) aligned = new Uint8Array(size);
      aligned.set(window.take(size));
      const going = visit(Feature.getSizePrefixedRootAsFeature(new ByteBuffer(aligned.subarray(0, size))), size);
      if (going === false) break;
      if (going !== true) await going;
    }
    return row;
  });
}

function crsOf(header: Header): string | null {
  const crs = header.crs();
  if (!crs) return null;
  const code = crs.code() || crs.codeString();
  return crs.wkt() || (code ? `${crs.org() ?? 'EPSG'}:${code}` : null);
}

/** The leaves of the index hold the offset of every feature, in the file's order. */
async function rangesByIndex(content: Content, features: number, dataStart: number, count: number): Promise<Range[]> {
  const size = content.storedBytes;
  const ranges = evenRanges(0, features, count, size);
  const bounds: number[] = [];
  for (const { start } of ranges) {
    const leaf = await content.read(dataStart - (features - start) * NODE_ITEM_BYTE_LEN, NODE_ITEM_BYTE_LEN);
    bounds.push(dataStart + Number(leaf.readBigUInt64LE(NODE_ITEM_BYTE_LEN - 8)));
  }
  bounds.push(size);
  if (bounds.some((start, i) => i > 0 && start <= bounds[i - 1]))
    throw damaged(content.name, 'its index points outside its features');
  return ranges.map((range, i) => ({ ...range, start: bounds[i], end: bounds[i + 1], rowsBefore: range.start }));
}

export const flatgeobuf: Format<FlatGeobufLayout> = {
  async plan(content, options) {
    const { name } = content;
    const opening = await content.head(MAGIC_BYTES + 4);
    if (opening.toString('latin1', 0, 4) !== 'fgb\x03') throw damaged(name, 'it does not begin as FlatGeobuf 3 does');
    const headerEnd = MAGIC_BYTES + 4 + opening.readUInt32LE(MAGIC_BYTES);
    const head = await content.head(Math.min(headerEnd, MAX_HEADER_BYTES));
    if (head.length < headerEnd) throw cutShort(name, 'its header');
    const header = Header.getSizePrefixedRootAsHeader(new ByteBuffer(Uint8Array.from(head.subarray(MAGIC_BYTES))));
    if (header.columnsLength() > LIMITS.columns) throw damaged(name, `it claims more than ${LIMITS.columns} columns`);
    const schema = Array.from({ length: header.columnsLength() }, (_, i) => header.columns(i));
    const columnTypes = schema.map((column) => column?.type() ?? ColumnType.String);
    const columns = schema.map((column, index): SampledColumn => {
      const isNumber = isNumberType(columnTypes[index]);
      const declared = isNumber ? 'number' : columnTypes[index] === ColumnType.DateTime ? 'time' : 'string';
      return { name: column?.name() ?? '', index, values: [], declared };
    });
    const features = Number(header.featuresCount());
    const isIndexed = features > 0 && header.indexNodeSize() > 0;
    const dataStart = headerEnd + (isIndexed ? calcTreeSize(features, header.indexNodeSize()) : 0);
    if (content.seekable && dataStart > content.storedBytes) throw cutShort(name, 'its index');
    const layout = { geometryType: header.geometryType(), columnTypes, features };
    const ranges = wholeRange(content, Math.min(dataStart, Number.MAX_SAFE_INTEGER - 1));
    const layer: Layer<FlatGeobufLayout> = { name, crs: crsOf(header), columns, ranges, layout };
    if (keepsFields(options)) {
      const strings = new Strings();
      let [rows, sampledBytes] = [0, 0];
      await forEachFeature(content, ranges[0], (feature, bytes) => {
        readProperties(feature, columnTypes, strings, () => true).forEach((value, column) => {
          columns[column].values.push(value);
        });
        sampledBytes += bytes;
        return ++rows < SAMPLE_ROWS && sampledBytes < 2 ** 24;
      });
    }
    const count = splitCount(content.storedBytes, options);
    if (!content.seekable || !isIndexed) layer.unsplittable = 'Upload it unpacked and with a spatial index';
    else if (count > 1) layer.ranges = await rangesByIndex(content, features, dataStart, count);
    return [layer];
  },

  async read(split, { content, sink }) {
    const { geometryType, columnTypes, features } = split.layout;
    const sources = split.columns.map((column) => column?.index ?? -1);
    const isWanted = (column: number) => sources.includes(column);
    const strings = new Strings();
    let row = split.rowsBefore;
    sink.log.where = () => `${split.name} feature ${row}`;
    const rows = await forEachFeature(content, split, (feature, bytes) => {
      row++;
      try {
        const geometry = feature.geometry();
        if (geometry) {
          addGeometry(sink, geometry, geometryType, PathKind.LINE, { parts: bytes / 4, depth: 0 });
          const values = sources.length > 0 ? readProperties(feature, columnTypes, strings, isWanted) : [];
          for (let field = 0; field < sources.length; field++) sink.setValue(field, values[sources[field]]);
          sink.commit();
        } else sink.skip(SKIP.noGeometry);
      } catch (error) {
        sink.reject(error);
      }
      return sink.full ? sink.drain() : true;
    });
    if (split.end >= content.storedBytes && rows < features)
      throw cutShort(split.name, `its features, after ${rows} of ${features}`);
    sink.log.warn(strings.warning(split.name));
  },
};
