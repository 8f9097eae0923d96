import { UserError } from '../../../core/validation/errors.ts';
import { type ByteWindow, withWindow } from '../../bytes/window.ts';
import { findPosition } from '../../geometry/columns.ts';
import { evenRanges, type Format, type Layer, type SampledColumn, splitCount, wholeRange } from '../../layer/format.ts';
import { detectEncoding, streamText } from '../../text/encoding.ts';
import { settleDecimals } from './decimals.ts';
import { detectDialect, UNCLOSED_QUOTE } from './dialect.ts';
import { type CsvLayout, parseCoordinate, RecordReader } from './records.ts';
import { RowSplitter } from './rows.ts';

/** Skips the rows above the data, and returns how many lines they take. */
async function skipRows(name: string, window: ByteWindow, delimiter: number, count: number): Promise<number> {
  const splitter = new RowSplitter(delimiter);
  let lines = 0;
  for (let row = 0; row < count; ) {
    const next = splitter.split(window.bytes, window.start, window.end, window.ended);
    if (next < 0 && window.ended) break;
    if (next < 0) await window.extend(() => `${name}: the header`, UNCLOSED_QUOTE);
    else {
      window.start = next;
      lines += splitter.lines;
      row++;
    }
  }
  return lines;
}

export const csv: Format<CsvLayout> = {
  async plan(content, options) {
    const { name } = content;
    const encoding = detectEncoding(await content.head(4), options.encoding);
    const dialect = await withWindow(streamText(content, encoding), (window) => detectDialect(name, window, options));
    const { delimiter, names, headerRows, titledHeaderLine } = dialect;
    const cellsOf = (rows: string[][], column: number) => rows.map((row) => row[column] ?? '');
    const { position, crs } = findPosition(
      { name, names, sample: (column) => cellsOf(dialect.sample, column) },
      options,
    );

    // A row of units or a footnote must not decide the type of a column.
    const placed = 'x' in position ? dialect.sample.filter((row) => /\d/.test(row[position.x] ?? '')) : dialect.sample;
    const columns = names.map((column, i): SampledColumn => ({ name: column, index: i, values: cellsOf(placed, i) }));
    const axes = 'x' in position ? [position.x, position.y] : [];
    settleDecimals(name, columns, options.crs === undefined ? axes : [], options.decimal);
    const doubt = axes.map((axis) => columns[axis].doubt).find(Boolean);
    if (doubt) throw new UserError(doubt);
    const marks = axes.map((axis) => columns[axis].decimal ?? '.');
    if (axes.length > 0 && dialect.sample.length > 1) {
      const cells = cellsOf(dialect.sample, axes[0]).map((text) => parseCoordinate(text, marks[0]));
      if (cells.every((value) => value === undefined)) {
        throw new UserError(
          `${name}: the column taken for longitude holds no numbers. Name the right ones with --lon and --lat, and check --decimal.`,
        );
      }
    }

    const warnings = [];
    if (titledHeaderLine)
      warnings.push(`${name}: the header is on line ${titledHeaderLine}, and the lines above it were passed over.`);
    const layout = { encoding, delimiter, headerRows, width: names.length, position, marks };
    const layer: Layer<CsvLayout> = { name, crs, columns, ranges: wholeRange(content), layout, warnings };
    if (!content.seekable) layer.unsplittable = 'Upload it unpacked or in several files';
    else if (encoding.wide) layer.unsplittable = 'Save it as UTF-8';
    else {
      const size = content.storedBytes;
      const dataStart = await withWindow(content.stream(encoding.skip), async (window) => {
        const lines = await skipRows(name, window, delimiter, headerRows);
        return { offset: encoding.skip + window.base + window.start, lines };
      });
      layer.ranges = evenRanges(dataStart.offset, size, splitCount(size, options), size);
      layer.ranges[0].linesBefore = dataStart.lines;
      layer.layout.headerRows = 0;
      layer.cut = { by: 'rows', delimiter };
    }
    return [layer];
  },

  async read(split, reading) {
    const { encoding, delimiter, headerRows } = split.layout;
    await withWindow(streamText(reading.content, encoding, split.start, split.end), async (window) => {
      const records = new RecordReader(split, reading);
      records.line += await skipRows(split.name, window, delimiter, headerRows);
      while (!window.ended || window.pending > 0) {
        if (!window.ended) await window.extend(reading.sink.log.where, UNCLOSED_QUOTE);
        records.readRows(window);
        await reading.sink.drain();
      }
      reading.sink.log.warn(records.strings.warning(split.name));
    });
  },
};
