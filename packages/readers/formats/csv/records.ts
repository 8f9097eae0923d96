import { PathKind } from '../../../core/features/batch.ts';
import { UserError } from '../../../core/validation/errors.ts';
import { BadRow, cutShort } from '../../base/faults.ts';
import type { ByteWindow } from '../../bytes/window.ts';
import { GeometryCells } from '../../geometry/cell.ts';
import type { Position } from '../../geometry/columns.ts';
import type { Reading, Split } from '../../layer/format.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import { SKIP } from '../../layer/skips.ts';
import { numberOf } from '../../layer/values.ts';
import type { Encoding } from '../../text/encoding.ts';
import { parseNumber } from '../../text/number.ts';
import { type DecimalMark, parseAngle } from '../../text/spelled-number.ts';
import { Strings } from '../../text/strings.ts';
import { Incomplete, RowSplitter } from './rows.ts';

export interface CsvLayout {
  encoding: Encoding;
  delimiter: number;
  /** Rows to pass at the start of the split. */
  headerRows: number;
  width: number;
  position: Position;
  /** The decimal marks of x and y. */
  marks: DecimalMark[];
}

const TOTAL = /^(grand |sub)?(totals?|sum|summe|gesamt|totaal|totale|итого|合计|合計):?$/i;

/** NaN for a blank, and undefined for text that is no coordinate. */
export function parseCoordinate(text: string, mark: DecimalMark): number | undefined {
  const value = numberOf(text, mark) ?? parseAngle(text);
  return Number.isNaN(value) && numberOf(text, mark) === undefined ? undefined : value;
}

/** Turns the rows of a CSV into features. */
export class RecordReader {
  /** The line on which the current row starts. */
  line: number;
  readonly strings = new Strings();
  private readonly name: string;
  private readonly sink: FeatureSink;
  private readonly rows: RowSplitter;
  private readonly width: number;
  private readonly fields: { field: number; cell: number; mark: DecimalMark }[];
  private readonly axes: { cell: number; mark: DecimalMark }[] = [];
  private readonly geometry: { cell: number; cells: GeometryCells } | undefined;
  /** The sums of x and of y so far, which distinguish a row of totals from a place named Total. */
  private readonly sums = new Float64Array(2);
  /** Some programs leave empty cells off the ends of rows. In their files a short last row is no sign of truncation. */
  private isRagged = false;

  constructor({ name, layout, columns, linesBefore }: Split<CsvLayout>, { sink, options }: Reading) {
    const { position, marks } = layout;
    this.name = name;
    this.line = linesBefore + 1;
    this.sink = sink;
    this.rows = new RowSplitter(layout.delimiter);
    this.width = layout.width;
    this.fields = columns.flatMap((column, field) => {
      return column?.index === undefined ? [] : [{ field, cell: column.index, mark: column.decimal ?? '.' }];
    });
    if ('x' in position) this.axes = [position.x, position.y].map((cell, axis) => ({ cell, mark: marks[axis] }));
    else
      this.geometry = {
        cell: position.geometry,
        cells: new GeometryCells(sink, options.crs ? undefined : position.srid),
      };
    sink.log.where = () => `${name} line ${this.line}`;
  }

  /** Reads the whole rows that are pending. */
  readRows(window: ByteWindow): void {
    const { bytes, end, ended } = window;
    const { rows } = this;
    while (window.start < end) {
      const next = rows.split(bytes, window.start, end, ended);
      if (next === Incomplete.ROW) return;
      if (next === Incomplete.QUOTE || rows.runaway) {
        throw new UserError(
          `${this.sink.log.where()}: a quote opens a cell and is never closed. The file is truncated, or the quote is stray: close it, and double any quote within a cell.`,
        );
      }
      try {
        if (rows.count === this.width || this.isUsable(bytes)) this.readRow(bytes);
      } catch (error) {
        this.sink.reject(error);
      }
      this.line += rows.lines;
      window.start = next;
    }
  }

  /** Whether to read a row that is not as wide as the header. It throws if the row is malformed or truncated. */
  private isUsable(bytes: Buffer): boolean {
    const { rows, width } = this;
    if (rows.isBlankFrom(bytes, 0) || (rows.count === 1 && rows.text(bytes, 0, this.strings) === '```')) return false;
    if (rows.count > width && !rows.isBlankFrom(bytes, width)) {
      throw new BadRow(
        `it has ${rows.count} cells, and the header has ${width}. Put quotes around cells that hold the delimiter, or name another with --delimiter.`,
      );
    }
    const isFootnote = rows.count === 1 && /^[#*]|\w: /.test(rows.text(bytes, 0, this.strings));
    if (rows.count < width && !rows.terminated && !isFootnote && !this.isRagged) {
      throw cutShort(this.name, `line ${this.line}, which has ${rows.count} of ${width} cells`);
    }
    this.isRagged ||= rows.count < width && rows.count > 1;
    return true;
  }

  private readRow(bytes: Buffer): void {
    const { sink, rows, fields } = this;
    const reason = this.geometry ? this.readGeometry(bytes, this.geometry) : this.readPoint(bytes);
    if (reason) {
      if (rows.isBlankFrom(bytes, 0)) sink.discard();
      else sink.skip(reason);
      return;
    }
    for (let i = 0; i < fields.length; i++) {
      const { field, cell, mark } = fields[i];
      const column = sink.columns[field];
      if (column.isNumber && this.readPlainNumber(bytes, cell, mark, column.number, 0)) continue;
      sink.setValue(field, rows.text(bytes, cell, this.strings), mark);
    }
    sink.commit();
  }

  private readPlainNumber(bytes: Buffer, cell: number, mark: DecimalMark, out: Float64Array, index: number): boolean {
    const { rows } = this;
    const start = rows.starts[cell];
    const end = rows.ends[cell];
    if (cell >= rows.count || start === end) return false;
    return parseNumber(bytes, start, out, index, mark.charCodeAt(0)) === end && Number.isFinite(out[index]);
  }

  /** Returns the reason to skip the row, if there is one. */
  private readPoint(bytes: Buffer): string | undefined {
    const { sink, sums, axes } = this;
    sink.reserve(1);
    const { coords } = sink;
    const at = 2 * sink.vertices;
    for (let axis = 0; axis < 2; axis++) {
      const { cell, mark } = axes[axis];
      if (this.readPlainNumber(bytes, cell, mark, coords, at + axis)) continue;
      const value = parseCoordinate(this.rows.text(bytes, cell, this.strings), mark);
      if (value === undefined) return SKIP.notNumbers;
      if (Number.isNaN(value)) return SKIP.blank;
      coords[at + axis] = value;
    }
    const isSum = Math.abs(coords[at] - sums[0]) < 0.06 && Math.abs(coords[at + 1] - sums[1]) < 0.06;
    if (isSum && this.isLabelledTotal(bytes)) return SKIP.totals;
    sums[0] += coords[at];
    sums[1] += coords[at + 1];
    sink.vertices++;
    sink.endPath(PathKind.POINTS);
    return undefined;
  }

  private isLabelledTotal(bytes: Buffer): boolean {
    for (let cell = 0; cell < this.rows.count; cell++)
      if (TOTAL.test(this.rows.text(bytes, cell, this.strings))) return true;
    return false;
  }

  private readGeometry(bytes: Buffer, { cell, cells }: { cell: number; cells: GeometryCells }): string | undefined {
    const { rows } = this;
    if (cell >= rows.count) return SKIP.noGeometry;
    const text = rows.escaped[cell] ? rows.text(bytes, cell, this.strings) : undefined;
    const found = text ? cells.addValue(text) : cells.addText(bytes, rows.starts[cell], rows.ends[cell]);
    return found ? undefined : SKIP.noGeometry;
  }
}
