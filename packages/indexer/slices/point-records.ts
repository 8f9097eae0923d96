/*
 * While they are sorted, points and anchors are records of 32-bit words:
 *
 *   x | y | step | combination * 2 + is an anchor | two words for each column: a float64, or a category's code
 */
import { type Contents, emptyContents, type Marks } from '../../core/features/contents.ts';
import { type Column, isNumberColumn, rowCount } from '../../core/fields/columns.ts';
import { kindOf } from '../../core/fields/field-types.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import { type Box, type Tile, tileBox } from '../../core/geo/tile.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import { type Grouping, namesOf } from './groups.ts';
import type { Rows } from './rows.ts';
import { gather, lowerBound, sortedOrder } from './sort.ts';
import type { SortedPiece } from './sorted-blobs.ts';

const [X, Y, STEP, GROUP, COLUMNS] = [0, 1, 2, 3, 4];
const PIECE_RECORDS = 2048;
/** A record takes about this many times its size once it has been decoded, sorted and clipped to a few pages. */
const GROWTH = 4;

export class PointRecords {
  private readonly words = new Uint32List();
  private readonly grouping: Grouping;
  private readonly width: number;

  constructor(grouping: Grouping) {
    this.grouping = grouping;
    this.width = COLUMNS + 2 * grouping.columns.length;
  }

  get size(): number {
    return GROWTH * 4 * this.words.length;
  }

  /** Adds the points and anchors in a leaf's own square. The others are copies from its neighbours. */
  addLeaf({ points, anchors, table }: Contents, leaf: Tile): void {
    const { grouping, width, words } = this;
    const length = rowCount(table[grouping.axisFields[0]] as Column);
    const steps = grouping.stepsOf(table, length);
    const combinations = grouping.combinationsOf(table, length);
    const columns = grouping.columns.map((field) => {
      const column = table[field] as Column;
      const values = isNumberColumn(column) ? column : new Float64Array(grouping.codesOf(field, column));
      return new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
    });
    const { left, top, right, bottom } = tileBox(leaf);
    for (const [isAnchor, { xy, rows = [] }] of [points, anchors].entries()) {
      words.reserve(width * rows.length);
      const { values } = words;
      for (let i = 0; i < rows.length; i++) {
        if (xy[2 * i] < left || xy[2 * i] >= right || xy[2 * i + 1] < top || xy[2 * i + 1] >= bottom) continue;
        const at = words.length;
        const row = rows[i];
        values[at + X] = xy[2 * i];
        values[at + Y] = xy[2 * i + 1];
        values[at + STEP] = steps[row];
        values[at + GROUP] = 2 * combinations[row] + isAnchor;
        for (let column = 0; column < columns.length; column++) {
          values[at + COLUMNS + 2 * column] = columns[column][2 * row];
          values[at + COLUMNS + 2 * column + 1] = columns[column][2 * row + 1];
        }
        words.length += width;
      }
    }
  }

  /** Sorts the records and cuts them into pieces. */
  pieces(): SortedPiece[] {
    const { width } = this;
    const sorted = this.picked(sortedOrder(this.steps())).view();
    const pieces: SortedPiece[] = [];
    for (let at = 0; at < sorted.length; at += width * PIECE_RECORDS) {
      const bytes = bytesOf(sorted.subarray(at, at + width * PIECE_RECORDS));
      pieces.push({ step: sorted[at + STEP], size: GROWTH * bytes.length, bytes });
    }
    return pieces;
  }

  /** Adds the records of the pieces that lie in a box, or whose copies across the antimeridian do. */
  addPieces(pieces: readonly Uint8Array[], { left, top, right, bottom }: Box): void {
    const { words, width } = this;
    words.reserve(pieces.reduce((sum, { length }) => sum + length / 4, 0));
    const { values } = words;
    let end = words.length;
    for (const bytes of pieces) {
      bytesOf(values).set(bytes, 4 * end);
      for (let at = end, stop = end + bytes.length / 4; at < stop; at += width) {
        if (values[at + Y] < top || values[at + Y] >= bottom || (values[at + X] - left) >>> 0 >= right - left) continue;
        if (at !== end) for (let word = 0; word < width; word++) values[end + word] = values[at + word];
        end += width;
      }
    }
    words.length = end;
  }

  /** Removes the records before a step, and returns them with their copies in the box. */
  takeBefore(step: number, box: Box): Rows {
    const steps = this.steps();
    const order = sortedOrder(steps);
    const sortedSteps = gather(steps, order);
    const length = lowerBound(sortedSteps, step);
    const rows = this.rowsOf(order.subarray(0, length), box);
    const rest = this.picked(order.subarray(length));
    this.words.values.set(rest.view());
    this.words.length = rest.length;
    return { ...rows, steps: sortedSteps };
  }

  private steps(): Uint32Array {
    const { width } = this;
    const { values, length } = this.words;
    const steps = new Uint32Array(length / width);
    for (let i = 0; i < steps.length; i++) steps[i] = values[i * width + STEP];
    return steps;
  }

  private picked(order: Uint32Array): Uint32List {
    const { width } = this;
    const { values } = this.words;
    const out = new Uint32List();
    out.reserve(width * order.length);
    for (let i = 0; i < order.length; i++) {
      for (let word = 0; word < width; word++) out.values[out.length++] = values[order[i] * width + word];
    }
    return out;
  }

  private rowsOf(order: Uint32Array, { left, right }: Box): Omit<Rows, 'steps'> {
    const { width, grouping } = this;
    const { values } = this.words;
    const combinations = new Uint32Array(order.length);
    const lists = [0, 1].map(() => ({ xy: new Float64List(), rows: new Uint32List() }));
    lists[0].xy.reserve(Math.ceil(2.25 * order.length));
    lists[0].rows.reserve(Math.ceil(1.125 * order.length));
    for (let row = 0; row < order.length; row++) {
      const at = order[row] * width;
      combinations[row] = values[at + GROUP] >>> 1;
      const { xy, rows } = lists[values[at + GROUP] & 1];
      for (let x = left + ((values[at + X] - left) >>> 0); x < right; x += WORLD) {
        xy.pushPair(x, values[at + Y]);
        rows.push(row);
      }
    }
    const table: (Column | undefined)[] = [];
    const doubles = new Float64Array(values.buffer, values.byteOffset, values.length >> 1);
    for (const [i, field] of grouping.columns.entries()) {
      const column = new Float64Array(order.length);
      for (let row = 0; row < order.length; row++) column[row] = doubles[(order[row] * width + COLUMNS) / 2 + i];
      const spec = grouping.fields[field];
      table[field] =
        kindOf(spec).storage === 'numbers' ? column : { codes: new Uint32Array(column), dictionary: namesOf(spec) };
    }
    const [points, anchors] = lists.map(
      ({ xy, rows }): Marks => ({ length: rows.length, xy: xy.view(), rows: rows.view() }),
    );
    const measures = new Float64Array(2 * anchors.length);
    return { contents: { ...emptyContents(), points, anchors: { ...anchors, measures }, table }, combinations };
  }
}
