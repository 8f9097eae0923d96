import { UserError } from '../../../core/validation/errors.ts';
import { cutShort, damaged } from '../../base/faults.ts';
import { IncompleteInputError, keepsFields, type ReadOptions } from '../../base/input.ts';
import { LIMITS, SAMPLE_ROWS } from '../../base/limits.ts';
import type { Content } from '../../bytes/content.ts';
import { type ByteWindow, tooLarge, withWindow } from '../../bytes/window.ts';
import {
  evenRanges,
  type Format,
  type Layer,
  type Reading,
  type SampledColumn,
  type Split,
  splitCount,
  wholeRange,
} from '../../layer/format.ts';
import { SKIP } from '../../layer/skips.ts';
import { type DbfLayout, DELETED, dbfValue, isNumeric, readDbfHeader, stringsFor } from './dbf.ts';
import { addShape } from './shapes.ts';

/** A split's `start` and `end` count records. */
interface ShapefileLayout {
  dbf?: DbfLayout;
  /** The length that the header of the .shp states. */
  shpBytes: number;
}

const HEADER_BYTES = 100;
const RECORD_HEADER_BYTES = 8;
const INDEX_ENTRY_BYTES = 8;

function checkParts(content: Content, options: ReadOptions): void {
  const isUpload = options.maxUnsplitBytes !== undefined;
  const needed = { shx: isUpload, dbf: isUpload || (options.fields ?? []).length > 0, prj: isUpload && !options.crs };
  const missing = Object.entries(needed).filter(([extension, isNeeded]) => isNeeded && !content.sidecar(extension));
  if (missing.length === 0) return;
  // No more parts can be uploaded into a zip, so a zipped shapefile is refused only if fields need its missing .dbf.
  if (content.part.entry && ((options.fields ?? []).length === 0 || content.sidecar('dbf'))) return;
  const list = missing.map(([extension]) => `.${extension}`).join(' and ');
  const other = list.includes('prj') ? ', or name the CRS in place of the .prj' : '';
  throw new IncompleteInputError(
    `${content.name} lacks its ${list}. Put all the parts of the shapefile together${other}.`,
  );
}

async function sampleTable(dbf: Content, layout: DbfLayout, names: string[]): Promise<SampledColumn[]> {
  const { headerBytes, recordBytes, records } = layout;
  const bytes = await dbf.head(headerBytes + Math.min(records, SAMPLE_ROWS) * recordBytes);
  const strings = await stringsFor(layout.encoding);
  return layout.columns.map((column, index) => {
    const values = [];
    for (let at = headerBytes; at + recordBytes <= bytes.length; at += recordBytes)
      values.push(dbfValue(bytes, at, column, strings));
    return {
      name: names[index],
      index,
      values,
      declared: isNumeric(column) ? 'number' : column.type === 'D' ? 'time' : 'string',
    };
  });
}

/** Where the records of a split lie in the .shp. Editors leave gaps between them and move them, so the index is followed. */
async function readOffsets(shx: Content, start: number, end: number): Promise<Float64Array> {
  const from = HEADER_BYTES + start * INDEX_ENTRY_BYTES;
  const entries = await shx.collect(from, from + (end - start) * INDEX_ENTRY_BYTES);
  if (entries.length < (end - start) * INDEX_ENTRY_BYTES) throw cutShort(shx.name, 'its entries');
  return Float64Array.from({ length: end - start }, (_, i) => 2 * entries.readUInt32BE(i * INDEX_ENTRY_BYTES));
}

async function* nothing(): AsyncGenerator<Buffer> {}

/** Reads a record that is out of order in the file, by a range read of its own. */
async function fetchRecord(content: Content, offset: number, place: () => string): Promise<Buffer> {
  const length = 2 * (await content.read(offset, RECORD_HEADER_BYTES)).readUInt32BE(4);
  if (length > LIMITS.featureBytes) throw tooLarge(place());
  return content.read(offset + RECORD_HEADER_BYTES, length);
}

async function readRecords(
  split: Split<ShapefileLayout>,
  { content, sink }: Reading,
  table: ByteWindow,
): Promise<void> {
  const { dbf, shpBytes } = split.layout;
  const shx = content.sidecar('shx');
  const offsets = shx ? await readOffsets(shx, split.start, split.end) : undefined;
  const strings = await stringsFor(dbf?.encoding);
  const cells = split.columns.map((column) => (column?.index === undefined ? undefined : dbf?.columns[column.index]));
  const first = offsets?.[0] || HEADER_BYTES;
  let row = split.start;
  sink.log.where = () => `${split.name} record ${row + 1}`;

  await withWindow(content.stream(first), async (shapes) => {
    for (; row < split.end; row++) {
      const here = first + shapes.base + shapes.start;
      if (!offsets && here >= shpBytes) break;
      const gap = offsets ? offsets[row - split.start] - here : 0;
      let record: Buffer;
      // An offset of 0 stands for a null shape.
      if (here + gap === 0) record = Buffer.alloc(4);
      else if (gap < 0 || gap > 2 ** 24) record = await fetchRecord(content, here + gap, sink.log.where);
      else {
        const headerEnd = gap + RECORD_HEADER_BYTES;
        const hasHeader = shapes.pending >= headerEnd || (await shapes.fill(headerEnd));
        const length = hasHeader ? 2 * shapes.bytes.readUInt32BE(shapes.start + gap + 4) : 0;
        if (length > LIMITS.featureBytes) throw tooLarge(sink.log.where());
        if (shapes.pending < headerEnd + length && !(await shapes.fill(headerEnd + length)))
          throw cutShort(split.name, `record ${row + 1}`);
        shapes.start += headerEnd;
        record = shapes.take(length);
      }
      if (dbf && table.pending < dbf.recordBytes && !(await table.fill(dbf.recordBytes))) {
        throw cutShort(`The .dbf of ${split.name}`, `record ${row + 1}`);
      }
      const at = table.start;
      table.start += dbf?.recordBytes ?? 0;
      // A deleted record is no longer part of the data, so it is not counted as skipped.
      if (dbf && table.bytes[at] === DELETED) continue;
      try {
        if (addShape(sink, record)) {
          for (const [field, cell] of cells.entries())
            if (cell) sink.setValue(field, dbfValue(table.bytes, at, cell, strings));
          sink.commit();
        } else sink.skip(SKIP.noGeometry);
      } catch (error) {
        sink.reject(error);
      }
      if (sink.full) await sink.drain();
    }
  });
  sink.log.warn(strings.warning(split.name));
}

export const shapefile: Format<ShapefileLayout> = {
  async plan(content, options) {
    checkParts(content, options);
    const { name } = content;
    const [shx, dbf, prj] = ['shx', 'dbf', 'prj'].map((extension) => content.sidecar(extension));
    const header = await content.head(HEADER_BYTES);
    if (header.length < HEADER_BYTES) throw cutShort(name, 'its header');
    if (header.readUInt32BE(0) !== 9994) throw damaged(name, 'it does not begin as a shapefile does');
    const table = dbf && (await readDbfHeader(dbf, content.sidecar('cpg'), options.encoding));
    const columns = dbf && table && keepsFields(options) ? await sampleTable(dbf, table.layout, table.names) : [];
    const crs = (await prj?.head(2 ** 16))?.toString().replace('\ufeff', '').trim() || null;
    const layout: ShapefileLayout = { dbf: table?.layout, shpBytes: 2 * header.readUInt32BE(24) };
    const bytes = content.storedBytes + (dbf?.storedBytes ?? 0);
    const ranges = [{ ...wholeRange(content)[0], bytes }];
    const layer: Layer<ShapefileLayout> = { name, crs, columns, layout, ranges };
    if (!content.seekable || !shx) layer.unsplittable = 'Upload its parts unpacked';
    if (shx) {
      const index = await shx.head(HEADER_BYTES);
      const records =
        index.length < HEADER_BYTES ? -1 : (2 * index.readUInt32BE(24) - HEADER_BYTES) / INDEX_ENTRY_BYTES;
      if (!Number.isInteger(records) || records < 0) throw cutShort(shx.name, 'its header');
      if (shx.seekable && shx.storedBytes < 2 * index.readUInt32BE(24)) throw cutShort(shx.name, 'its entries');
      if (table && table.layout.records !== records) {
        const problem = `${name} has ${records} shapes, but its .dbf has ${table.layout.records} rows`;
        if (options.fields?.length) throw new UserError(`${problem}. Put the parts of one export together.`);
        layer.warnings = [`${problem}, so the .dbf was passed over.`];
        layout.dbf = undefined;
        layer.columns = [];
      }
      layer.ranges = evenRanges(0, records, content.seekable ? splitCount(bytes, options) : 1, bytes);
    }
    return [layer];
  },

  read(split, reading) {
    const { dbf } = split.layout;
    const offsetOf = (row: number) => (dbf ? dbf.headerBytes + row * dbf.recordBytes : 0);
    const rows =
      dbf && reading.content.sidecar('dbf')?.stream(offsetOf(split.start), offsetOf(Math.min(split.end, dbf.records)));
    return withWindow(rows ?? nothing(), (table) => readRecords(split, reading, table));
  },
};
