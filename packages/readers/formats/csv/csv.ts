import { isUtf8 } from 'node:buffer';
import { UserError } from '../../../core/validation/errors.ts';
import { NoFeaturesError } from '../../base/faults.ts';
import type { ReadOptions } from '../../base/input.ts';
import type { Content } from '../../bytes/content.ts';
import { type ByteWindow, withWindow } from '../../bytes/window.ts';
import { findPosition } from '../../geometry/columns.ts';
import { columnsOf, type Position } from '../../geometry/position.ts';
import { evenRanges, type Format, type Layer, type SampledColumn, splitCount, wholeRange } from '../../layer/format.ts';
import { parseCoordinate } from '../../text/angle.ts';
import { detectEncoding, type Encoding, loadDecoders, streamText } from '../../text/encoding.ts';
import { CellSplitter } from './cells.ts';
import { settleDecimals } from './decimals.ts';
import { type Dialect, detectDialect, UNCLOSED_QUOTE } from './dialect.ts';
import { namedPositions } from './header.ts';
import { type CsvLayout, RecordReader } from './records.ts';

/** The encodings that are tried on a header that is not UTF-8, with their usual names. */
const LEGACY_ENCODINGS = {
  shift_jis: 'Shift-JIS',
  gbk: 'GBK',
  'euc-kr': 'EUC-KR',
  big5: 'Big5',
  'euc-jp': 'EUC-JP',
  'windows-1251': 'Windows-1251',
};

async function skipLines(name: string, window: ByteWindow, count: number): Promise<void> {
  const lines = new CellSplitter(0x1f);
  for (let line = 0; line < count; ) {
    const next = lines.split(window.bytes, window.start, window.end, window.ended, 'none', true);
    if (next < 0) await window.extend(() => `${name}: the header`, UNCLOSED_QUOTE);
    else {
      window.start = next;
      line++;
    }
  }
}

/** If the header is not UTF-8, its columns were not found for that reason. This names the encoding that finds them. */
async function checkHeaderEncoding(content: Content, { headerLines }: Dialect, options: ReadOptions): Promise<void> {
  const lines = (await content.head(2 ** 16)).toString('latin1').split(/\r\n?|\n/);
  const header = Buffer.from(lines[Math.max(0, headerLines - 1)] ?? '', 'latin1');
  if (isUtf8(header)) return;
  for (const [encoding, title] of Object.entries(LEGACY_ENCODINGS)) {
    const text = (await loadDecoders(encoding)).whole(header);
    if (namedPositions(text.replaceAll('"', '').split(/[,;\t|]/), options).length === 0) continue;
    throw new UserError(`The header of ${content.name} is not UTF-8 but ${title}. Pass --encoding ${encoding}.`);
  }
  throw new NoFeaturesError(
    `The header of ${content.name} is not UTF-8, and no columns of coordinates were found in it. Name its encoding with --encoding, such as shift_jis or windows-1251, or name the columns with --lon and --lat.`,
  );
}

async function locate(content: Content, encoding: Encoding, dialect: Dialect, options: ReadOptions) {
  const { names, sample, sparseValues } = dialect;
  const cellsOf = (column: number) => sparseValues.get(column) ?? sample.map((row) => row[column] ?? '');
  try {
    return findPosition({ name: content.name, names, sample: cellsOf }, options);
  } catch (error) {
    if (error instanceof NoFeaturesError && !encoding.name) await checkHeaderEncoding(content, dialect, options);
    throw error;
  }
}

/** Samples each column and settles its decimal mark. A repeated name gets a number, so that every column has its own. */
function sampleColumns(name: string, dialect: Dialect, position: Position, options: ReadOptions): SampledColumn[] {
  const { names, sample, sparseValues } = dialect;
  const point = 'geometry' in position ? position.fallback : position;
  const axes = point && ('x' in point || 'ends' in point) ? columnsOf(point) : [];
  // A row of units or a footnote must not decide the type of a column.
  const hasAxes = point === position && axes.length > 0;
  const rows = hasAxes ? sample.filter((row) => /\d/.test(row[axes[0]] ?? '')) : sample;
  const positions = columnsOf(position);
  const uses = new Map<string, number>();
  const columns = names.map((column, index): SampledColumn => {
    const use = (uses.get(column) ?? 0) + 1;
    uses.set(column, use);
    const values = sparseValues.get(index) ?? rows.map((row) => row[index] ?? '');
    return {
      name: use > 1 && column ? `${column}_${use}` : column,
      index,
      values,
      onlyByName: positions.includes(index),
    };
  });
  settleDecimals(name, columns, options.crs === undefined ? axes : [], options.decimal);
  if (!hasAxes) return columns;
  const doubt = axes.map((axis) => columns[axis].doubt).find(Boolean);
  if (doubt) throw new UserError(doubt);
  if (!('x' in position)) return columns;
  const isCoordinate = (row: string[]) =>
    parseCoordinate(row[position.x] ?? '', columns[position.x].decimal ?? '.') !== undefined;
  if (sample.length > 1 && !sample.some(isCoordinate)) {
    throw new NoFeaturesError(
      `${name}: the column taken for longitude holds no numbers. Name the right ones with --lon and --lat, and check --decimal.`,
    );
  }
  return columns;
}

export const csv: Format<CsvLayout> = {
  async plan(content, options) {
    const { name } = content;
    const encoding = detectEncoding(await content.head(4), options.encoding);
    const dialect = await withWindow(streamText(content, encoding), (window) => detectDialect(name, window, options));
    const { syntax, headerLines } = dialect;
    const { position, crs } = await locate(content, encoding, dialect, options);
    const columns = sampleColumns(name, dialect, position, options);
    const marks = Object.fromEntries(columnsOf(position).map((column) => [column, columns[column].decimal]));
    const warnings = dialect.isTitled
      ? [`${name}: the header is on line ${headerLines}, and the lines above it were passed over.`]
      : [];
    const layout = { encoding, syntax, headerLines, position, marks };
    const layer: Layer<CsvLayout> = { name, crs, columns, ranges: wholeRange(content), layout, warnings };
    if (!content.seekable) layer.unsplittable = 'Upload it unpacked or in several files';
    else if (encoding.wide) layer.unsplittable = 'Save it as UTF-8';
    else {
      const size = content.storedBytes;
      const dataStart = await withWindow(content.stream(encoding.skip), async (window) => {
        await skipLines(name, window, headerLines);
        return encoding.skip + window.base + window.start;
      });
      layer.ranges = evenRanges(dataStart, size, splitCount(size, options), size);
      layer.ranges[0].linesBefore = headerLines;
      layer.layout.headerLines = 0;
      layer.cut = { by: 'rows', syntax };
    }
    return [layer];
  },

  async read(split, reading) {
    const { encoding, headerLines } = split.layout;
    await withWindow(streamText(reading.content, encoding, split.start, split.end), async (window) => {
      const records = new RecordReader(split, reading);
      await skipLines(split.name, window, headerLines);
      records.line += headerLines;
      while (!window.ended || window.pending > 0) {
        if (!window.ended) await window.extend(reading.sink.log.where, UNCLOSED_QUOTE);
        records.readRows(window);
        await reading.sink.drain();
      }
      reading.sink.log.warn(records.strings.warning(split.name));
    });
  },
};
