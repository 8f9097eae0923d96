/*
 * While they are sorted, points and anchors are records of 32-bit words:
 *
 *   x | y | step | combination * 2 + is an anchor | two words for each column: a float64, or a category's code
 */

import { type Contents, emptyContents, type Marks } from '../../core/features/contents.ts';
import { type Column, isNumberColumn, rowCount } from '../../core/fields/columns.ts';
import { kindOf } from '../../core/fields/field-types.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import type { Box, Tile } from '../../core/geo/tile.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import type { Groups } from '../../dataset/slices/point-pieces.ts';
import { type Grouping, namesOf } from './groups.ts';
import { ownPositions, type PointRows } from './rows.ts';
import { sortedOrder } from './sort.ts';
import type { SortedPiece } from './sorted-blobs.ts';

const X = 0;
const Y = 1;
const STEP = 2;
const GROUP = 3;
const COLUMNS = 4;
const PIECE_RECORDS = 1024;
/** A record takes about this many times its size once it has been decoded, sorted and clipped to a few pages. */
const GROWTH = 4;

export class PointRecords {
  private readonly words = new Uint32List();
  /** Records are sorted from one list into the other. */
  private readonly scratch = new Uint32List();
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
      return isNumberColumn(column) ? column : new Float64Array(grouping.codesOf(field, column));
    });
    for (const [isAnchor, marks] of [points, anchors].entries()) {
      const own = ownPositions(marks, leaf);
      const { xy, rows = own } = marks;
      words.reserve(width * own.length);
      const records = words.values.subarray(words.length);
      for (let i = 0, at = 0; i < own.length; i++, at += width) {
        records[at + X] = xy[2 * own[i]];
        records[at + Y] = xy[2 * own[i] + 1];
        records[at + STEP] = steps[rows[own[i]]];
        records[at + GROUP] = 2 * combinations[rows[own[i]]] + isAnchor;
      }
      const doubles = doublesOf(records);
      for (const [column, values] of columns.entries()) {
        for (let i = 0; i < own.length; i++) doubles[(i * width + COLUMNS) / 2 + column] = values[rows[own[i]]];
      }
      words.length += width * own.length;
    }
  }

  /** Sorts the records and cuts them into pieces, which are valid until records are added again. It leaves none. */
  takePieces(): SortedPiece[] {
    const { width } = this;
    const sorted = this.takeSorted([STEP]);
    const pieces: SortedPiece[] = [];
    for (let at = 0; at < sorted.length; at += width * PIECE_RECORDS) {
      const bytes = bytesOf(sorted.subarray(at, at + width * PIECE_RECORDS));
      pieces.push({ step: sorted[at + STEP], size: GROWTH * bytes.length, bytes });
    }
    return pieces;
  }

  /** Adds the records of a piece that lie in a box, or whose copies across the antimeridian do. */
  addPiece(bytes: Uint8Array, { left, top, right, bottom }: Box): void {
    const { words, width } = this;
    const length = bytes.length / 4;
    words.reserve(length);
    const records = words.values.subarray(words.length, words.length + length);
    bytesOf(records).set(bytes);
    let end = 0;
    for (let at = 0; at < length; at += width) {
      const y = records[at + Y];
      if (y < top || y >= bottom || (records[at + X] - left) >>> 0 >= right - left) continue;
      if (at !== end) copyRecord(records, at, records, end, width);
      end += width;
    }
    words.length += end;
  }

  /** Removes the records before a step, and returns them with their copies in the box. */
  takeBefore(step: number, box: Box): PointRows {
    const { width, words, grouping } = this;
    const sorted = this.takeSorted([STEP, GROUP]);
    const groups = groupsOf(sorted, width, step);
    const records = sorted.subarray(0, width * (groups.ends.at(-1) ?? 0));
    words.values.set(sorted.subarray(records.length));
    words.length = sorted.length - records.length;

    const table: (Column | undefined)[] = [];
    for (const [i, field] of grouping.columns.entries()) {
      const column = doubleOfEach(doublesOf(records), width / 2, COLUMNS / 2 + i);
      const spec = grouping.fields[field];
      table[field] =
        kindOf(spec).storage === 'numbers' ? column : { codes: new Uint32Array(column), dictionary: namesOf(spec) };
    }
    const [points, anchors] = [0, 1].map((isAnchor) => marksOf(records, width, isAnchor, box));
    const measures = new Float64Array(2 * anchors.length);
    const contents = { ...emptyContents(), points, anchors: { ...anchors, measures }, table };
    return { contents, groups };
  }

  private takeSorted(keys: number[]): Uint32Array {
    const { width, words, scratch } = this;
    const order = sortedOrder(...keys.map((word) => wordOfEach(words.view(), width, word)));
    scratch.length = 0;
    scratch.reserve(words.length);
    scratch.length = words.length;
    words.length = 0;
    gatherRecords(words.values, order, scratch.values, width);
    return scratch.view();
  }
}

// Each loop over all records is a function of its own. V8 optimizes such a function far better than a loop in a larger one.

const doublesOf = ({ buffer, byteOffset, length }: Uint32Array): Float64Array =>
  new Float64Array(buffer, byteOffset, length >> 1);

function copyRecord(from: Uint32Array, at: number, to: Uint32Array, end: number, width: number): void {
  to[end + X] = from[at + X];
  to[end + Y] = from[at + Y];
  to[end + STEP] = from[at + STEP];
  to[end + GROUP] = from[at + GROUP];
  for (let word = COLUMNS; word < width; word++) to[end + word] = from[at + word];
}

function gatherRecords(from: Uint32Array, order: Uint32Array, to: Uint32Array, width: number): void {
  for (let i = 0; i < order.length; i++) copyRecord(from, order[i] * width, to, i * width, width);
}

function wordOfEach(records: Uint32Array, width: number, word: number): Uint32Array {
  const values = new Uint32Array(records.length / width);
  for (let i = 0; i < values.length; i++) values[i] = records[i * width + word];
  return values;
}

function doubleOfEach(records: Float64Array, width: number, at: number): Float64Array {
  const values = new Float64Array(records.length / width);
  for (let i = 0; i < values.length; i++) values[i] = records[i * width + at];
  return values;
}

/** The groups of the sorted records before a step. */
function groupsOf(records: Uint32Array, width: number, end: number): Groups {
  const [steps, combinations, ends] = [0, 1, 2].map(() => new Uint32Array(records.length / width));
  let group = -1;
  for (let row = 0, at = 0; at < records.length && records[at + STEP] < end; at += width) {
    if (row === 0 || records[at + STEP] !== steps[group] || records[at + GROUP] >> 1 !== combinations[group]) {
      steps[++group] = records[at + STEP];
      combinations[group] = records[at + GROUP] >> 1;
    }
    ends[group] = ++row;
  }
  return {
    steps: steps.subarray(0, group + 1),
    combinations: combinations.subarray(0, group + 1),
    ends: ends.subarray(0, group + 1),
  };
}

/** The points, or the anchors, at their positions in the box. Only the root's box is wide enough for two copies. */
function marksOf(records: Uint32Array, width: number, isAnchor: number, { left, right }: Box): Marks {
  // Reserving too much is cheap, because the system maps only the pages that are written.
  const capacity = ((right - left > WORLD ? 2 : 1) * records.length) / width;
  const xy = new Float64Array(2 * capacity);
  const rows = new Uint32Array(capacity);
  let length = 0;
  for (let row = 0, at = 0; at < records.length; row++, at += width) {
    if ((records[at + GROUP] & 1) !== isAnchor) continue;
    const x = left + ((records[at + X] - left) >>> 0);
    xy[2 * length] = x;
    xy[2 * length + 1] = records[at + Y];
    rows[length++] = row;
    if (x + WORLD >= right) continue;
    xy[2 * length] = x + WORLD;
    xy[2 * length + 1] = records[at + Y];
    rows[length++] = row;
  }
  return { length, xy: xy.subarray(0, 2 * length), rows: rows.subarray(0, length) };
}
