import { UserError } from '../../../core/validation/errors.ts';
import { BadRow, cutShort } from '../../base/faults.ts';
import type { ByteWindow } from '../../bytes/window.ts';
import { type Position, PositionReader } from '../../geometry/position.ts';
import type { Reading, RowSyntax, Split } from '../../layer/format.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import { SKIP } from '../../layer/skips.ts';
import type { Encoding } from '../../text/encoding.ts';
import { parseNumber } from '../../text/number.ts';
import type { DecimalMark } from '../../text/spelled-number.ts';
import { Strings } from '../../text/strings.ts';
import { type CellSplitter, Incomplete } from './cells.ts';
import { PlainRows, TOTALS_TOLERANCE } from './plain-rows.ts';
import { RowSplitter } from './rows.ts';

export interface CsvLayout {
  encoding: Encoding;
  syntax: RowSyntax;
  /** Lines to skip at the start of the split. */
  headerLines: number;
  position: Position;
  /** The decimal marks of the columns of position. */
  marks: Record<number, DecimalMark | undefined>;
}

const TOTAL = /^(grand |sub)?(totals?|sum|summe|gesamt|totaal|totale|итого|合计|合計):?$/i;

const parsed = new Float64Array(1);

/** Turns the rows of a CSV into features. */
export class RecordReader {
  /** The line on which the current row starts. */
  line: number;
  readonly strings = new Strings();
  private readonly name: string;
  private readonly layout: CsvLayout;
  private readonly sink: FeatureSink;
  private readonly rows: RowSplitter;
  private readonly cells: CellSplitter;
  private readonly plainRows: PlainRows;
  private readonly positions: PositionReader;
  private readonly fields: { field: number; cell: number }[];
  /** The sums of x and of y so far, which distinguish a row of totals from a place named Total. */
  private readonly sums = new Float64Array(2);
  /** Some programs leave empty cells off the ends of rows. In their files a short last row is no sign of truncation. */
  private isRagged = false;
  private bytes: Buffer = Buffer.alloc(0);

  constructor(split: Split<CsvLayout>, { sink, options }: Reading) {
    const { name, layout, columns, linesBefore } = split;
    this.name = name;
    this.layout = layout;
    this.line = linesBefore + 1;
    this.sink = sink;
    this.rows = new RowSplitter(layout.syntax);
    this.cells = this.rows.cells;
    this.plainRows = new PlainRows(split, sink, this.strings, this.sums);
    this.positions = new PositionReader(layout.position, sink, options, layout.marks);
    this.fields = columns.flatMap((column, field) =>
      column?.index === undefined ? [] : [{ field, cell: column.index }],
    );
    sink.log.where = () => `${name} line ${this.line}`;
  }

  /** Reads the whole rows that are pending. */
  readRows(window: ByteWindow): void {
    const { bytes, end, ended } = window;
    const { rows, cells, sink, plainRows } = this;
    this.bytes = bytes;
    for (;;) {
      if (plainRows.applies) this.line += plainRows.read(window);
      if (window.start >= end) return;
      const next = rows.split(bytes, window.start, end, ended);
      if (next === Incomplete.ROW) return;
      if (next === Incomplete.QUOTE || cells.runaway) {
        throw new UserError(
          `${sink.log.where()}: a quote opens a cell and is never closed. The file is truncated, or the quote is stray: close it, and double any quote within a cell.`,
        );
      }
      if (rows.hasStrayQuote)
        sink.log.lose('"', () => 'a quote that is not closed on its line was read as text.', false);
      try {
        if (cells.count === this.layout.syntax.width || this.isUsable(bytes)) this.readRow(bytes);
      } catch (error) {
        sink.reject(error);
      }
      this.line += cells.lines;
      window.start = next;
    }
  }

  /** Whether to read a row that is not as wide as the header. It throws if the row is malformed or truncated. */
  private isUsable(bytes: Buffer): boolean {
    const { cells } = this;
    const { width } = this.layout.syntax;
    if (cells.isBlankFrom(bytes, 0) || (cells.count === 1 && cells.text(bytes, 0, this.strings) === '```'))
      return false;
    if (cells.count > width && !cells.isBlankFrom(bytes, width)) {
      throw new BadRow(
        `it has ${cells.count} cells, and the header has ${width}. Put quotes around cells that hold the delimiter, or name another with --delimiter.${cells.count === width + 1 ? ' If the first cell holds row names, add a name for it to the header.' : ''}`,
      );
    }
    const isFootnote = cells.count === 1 && /^[#*]|\w: /.test(cells.text(bytes, 0, this.strings));
    if (cells.count < width && !cells.terminated && !isFootnote && !this.isRagged) {
      throw cutShort(this.name, `line ${this.line}, which has ${cells.count} of ${width} cells`);
    }
    this.isRagged ||= cells.count < width && cells.count > 1;
    return true;
  }

  private readRow(bytes: Buffer): void {
    const { sink, cells, fields } = this;
    const reason = this.positions.add(this.positionCell) ?? (this.isTotals(bytes) ? SKIP.totals : undefined);
    if (reason) {
      if (cells.isBlankFrom(bytes, 0)) sink.discard();
      else sink.skip(reason);
      return;
    }
    for (let i = 0; i < fields.length; i++) {
      const { field, cell } = fields[i];
      const column = sink.columns[field];
      if (column.field.type === 'number' && this.isPlainNumber(cell, column.decimal)) column.number[0] = parsed[0];
      else sink.setValue(field, cells.text(bytes, cell, this.strings));
    }
    sink.commit();
  }

  /** Geometry stays as bytes and a plain coordinate is parsed from them, so that neither needs a string. */
  private readonly positionCell = (cell: number): unknown => {
    const { bytes, cells } = this;
    const { position, marks } = this.layout;
    if (cell >= cells.count) return null;
    if ('geometry' in position && cell === position.geometry && !cells.escaped[cell])
      return bytes.subarray(cells.starts[cell], cells.ends[cell]);
    // The degrees of -0°30′ would lose their sign as a number.
    const isNumber = !('pair' in position) && this.isPlainNumber(cell, marks[cell] ?? '.') && !Object.is(parsed[0], -0);
    return isNumber ? parsed[0] : cells.text(bytes, cell, this.strings);
  };

  /** Whether a cell is a plain number that a double holds. If so, it is in `parsed`. */
  private isPlainNumber(cell: number, mark: DecimalMark): boolean {
    const { starts, ends, count } = this.cells;
    if (cell >= count || starts[cell] === ends[cell]) return false;
    const end = parseNumber(this.bytes, starts[cell], parsed, 0, mark.charCodeAt(0));
    return end === ends[cell] && Math.abs(parsed[0]) <= Number.MAX_SAFE_INTEGER;
  }

  /** Whether the point just added is the sum of those before it, in a row that says so. If not, it joins the sums. */
  private isTotals(bytes: Buffer): boolean {
    const { sink, sums, cells } = this;
    if (!('x' in this.layout.position)) return false;
    const x = sink.coords[2 * sink.vertices - 2];
    const y = sink.coords[2 * sink.vertices - 1];
    if (Math.abs(x - sums[0]) < TOTALS_TOLERANCE && Math.abs(y - sums[1]) < TOTALS_TOLERANCE) {
      for (let cell = 0; cell < cells.count; cell++) if (TOTAL.test(cells.text(bytes, cell, this.strings))) return true;
    }
    sums[0] += x;
    sums[1] += y;
    return false;
  }
}
