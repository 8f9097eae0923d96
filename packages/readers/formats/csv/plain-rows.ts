import type { ByteWindow } from '../../bytes/window.ts';
import type { ColumnBuilder } from '../../layer/column-builder.ts';
import type { Split } from '../../layer/format.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import { timeOfNumber } from '../../layer/times.ts';
import { POINT, parseNumber, parseNumberByWords } from '../../text/number.ts';
import type { Strings } from '../../text/strings.ts';
import { parseCommonIso, parseTime } from '../../text/time.ts';
import type { CsvLayout } from './records.ts';

const [LF, CR, SPACE, QUOTE, BACKSLASH] = [0x0a, 0x0d, 0x20, 0x22, 0x5c];
/** What a column is read as. 0 is x, so that the role of a coordinate is also its offset in a vertex. */
const [Y, NUMBER, TIME, TEXT, UNUSED] = [1, 2, 3, 4, 5];
/** A row of totals has the sums of the coordinates above it, to within the rounding of a spreadsheet. */
export const TOTALS_TOLERANCE = 0.06;

const IN_QUOTES_STOPS = new Uint8Array(256);
for (const byte of [0, LF, CR, QUOTE, BACKSLASH]) IN_QUOTES_STOPS[byte] = 1;

/**
 * Reads the usual rows of a table of points in one pass over their bytes: one line each, as wide as the header, with
 * plain numbers in range and no escapes. It stops at any other row, which `RecordReader` then reads with every check.
 */
export class PlainRows {
  private readonly sink: FeatureSink;
  private readonly strings: Strings;
  private readonly sums: Float64Array;
  private readonly delimiter: number;
  private readonly maxLongitude: number;
  /** For each column of the file: what it is read as, its decimal mark, and its field's builder. */
  private readonly roles: Uint8Array;
  private readonly marks: Uint8Array;
  private readonly builders: ColumnBuilder[] = [];
  /** The fields that the file has no column for. */
  private readonly absent: ColumnBuilder[] = [];
  private readonly stops = new Uint8Array(256);
  /** The length of each column's last cell. */
  private readonly lengths: Int32Array;
  private view: DataView = new DataView(new ArrayBuffer(0));
  /** False if the table is not one of points, or if a column has two uses. */
  readonly applies: boolean;

  constructor({ layout, columns }: Split<CsvLayout>, sink: FeatureSink, strings: Strings, sums: Float64Array) {
    const { position, syntax } = layout;
    this.sink = sink;
    this.strings = strings;
    this.sums = sums;
    this.delimiter = syntax.delimiter;
    this.maxLongitude = 'isAis' in position ? 180 : 360;
    this.roles = new Uint8Array(syntax.width).fill(UNUSED);
    this.lengths = new Int32Array(syntax.width);
    this.marks = new Uint8Array(syntax.width);
    for (const byte of [0, LF, CR, syntax.delimiter]) this.stops[byte] = 1;
    let applies = 'x' in position && syntax.delimiter !== SPACE;
    const assign = (column: number, role: number, mark = '.') => {
      applies &&= this.roles[column] === UNUSED;
      this.roles[column] = role;
      // A comma in an unquoted cell ends it.
      this.marks[column] = mark.charCodeAt(0) === syntax.delimiter ? 0xff : mark.charCodeAt(0);
    };
    if ('x' in position)
      for (const [axis, column] of [position.x, position.y].entries()) assign(column, axis, layout.marks[column]);
    for (const [field, builder] of sink.columns.entries()) {
      const column = columns[field]?.index;
      if (column === undefined) this.absent.push(builder);
      else {
        assign(column, builder.field.type === 'time' ? TIME : builder.isNumeric ? NUMBER : TEXT, builder.decimal);
        this.builders[column] = builder;
      }
    }
    this.applies = applies;
  }

  /** Reads rows from the start of the window until it meets one that it cannot. Returns how many it read. */
  read(window: ByteWindow): number {
    const { sink } = this;
    let total = 0;
    for (;;) {
      const capacity = sink.reservePoints(Math.min(4096, window.pending >> 2));
      const count = this.readUpTo(window, capacity);
      for (const builder of this.absent)
        builder.values.fill(builder.isNumeric ? Number.NaN : 0, sink.features, sink.features + count);
      sink.commitPoints(count);
      total += count;
      if (count < capacity || count === 0) return total;
    }
  }

  private readUpTo(window: ByteWindow, capacity: number): number {
    const { sink, roles, marks, delimiter, sums, maxLongitude } = this;
    const { coords, features, vertices } = sink;
    const { bytes, end } = window;
    if (this.view.buffer !== bytes.buffer) this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const { view } = this;
    const lastCell = roles.length - 1;
    let sumX = sums[0];
    let sumY = sums[1];
    let rowStart = window.start;
    let count = 0;
    rows: for (; count < capacity; count++) {
      const vertex = 2 * (vertices + count);
      let at = rowStart;
      for (let cell = 0; ; cell++) {
        const role = roles[cell];
        const isQuoted = bytes[at] === QUOTE;
        const start = isQuoted ? at + 1 : at;
        if (role <= Y) {
          at = parseNumberByWords(bytes, view, start, coords, vertex + role, marks[cell]);
          if (at === start) break rows;
        } else at = this.readCell(bytes, view, start, isQuoted, cell, features + count);
        if (at < 0 || (isQuoted && bytes[at++] !== QUOTE)) break rows;
        if (cell === lastCell) break;
        if (bytes[at++] !== delimiter) break rows;
      }
      if (bytes[at] === CR && at + 1 < end) at += bytes[at + 1] === LF ? 2 : 1;
      else if (bytes[at++] !== LF) break;
      const x = coords[vertex];
      const y = coords[vertex + 1];
      if (!(Math.abs(x) <= maxLongitude && Math.abs(y) <= 90)) break;
      if (Math.abs(x - sumX) < TOTALS_TOLERANCE && Math.abs(y - sumY) < TOTALS_TOLERANCE) break;
      sumX += x;
      sumY += y;
      rowStart = at;
    }
    sums[0] = sumX;
    sums[1] = sumY;
    window.start = rowStart;
    return count;
  }

  /** Reads a cell that is no coordinate, and returns where it ends, or -1 if it is not plain. */
  private readCell(bytes: Buffer, view: DataView, start: number, isQuoted: boolean, cell: number, row: number): number {
    const role = this.roles[cell];
    if (role === NUMBER) {
      const { values } = this.builders[cell];
      const end = parseNumberByWords(bytes, view, start, values, row, this.marks[cell]);
      if (end > start) return Math.abs(values[row]) <= Number.MAX_SAFE_INTEGER ? end : -1;
    }
    const stops = isQuoted ? IN_QUOTES_STOPS : this.stops;
    if (role === TIME) {
      // Most times are as long as the one above them, which saves looking for the end.
      const end = start + this.lengths[cell];
      const { values, time } = this.builders[cell];
      values[row] =
        end < bytes.length && stops[bytes[end]] === 1 && time.order !== 'ydm'
          ? parseCommonIso(bytes, start, end)
          : Number.NaN;
      if (!Number.isNaN(values[row])) return end;
    }
    let end = start;
    // Spaces may come before a quote.
    while (bytes[end] === SPACE) end++;
    if (bytes[end] === QUOTE && !isQuoted) return -1;
    while (stops[bytes[end]] === 0) end++;
    if (role === UNUSED) return end;
    // A cell that the window cuts short must not enter the dictionary.
    if (bytes[end] === 0 || (isQuoted && (bytes[end] !== QUOTE || bytes[end + 1] === QUOTE))) return -1;
    this.lengths[cell] = end - start;
    const builder = this.builders[cell];
    const value =
      role === TEXT
        ? builder.coder.codeOf(this.strings.at(bytes, start, end))
        : this.readNumeric(bytes, start, end, builder, row);
    if (value === undefined) return -1;
    builder.values[row] = value;
    return end;
  }

  private readNumeric(bytes: Buffer, start: number, end: number, builder: ColumnBuilder, row: number) {
    if (start === end) return Number.NaN;
    if (builder.field.type === 'time') {
      const { order, unit } = builder.time;
      let time = Number.NaN;
      if (parseNumber(bytes, start, builder.values, row, POINT) !== end) time = parseTime(bytes, start, end, order);
      else if (unit !== 'ns') time = timeOfNumber(builder.values[row], unit);
      if (!Number.isNaN(time)) return time;
    }
    const text = this.strings.at(bytes, start, end);
    const value = builder.parse(text);
    return value === undefined || builder.isRounded(text, value) ? undefined : value;
  }
}
