import type { Contents } from '../features/contents.ts';
import { MISSING } from '../fields/category.ts';
import type { StringColumn } from '../fields/columns.ts';
import { Uint32List } from '../memory/lists.ts';
import { lowestBit } from './bit-rows.ts';
import { footprintFor } from './footprint.ts';
import { cellAt, type Frame } from './frame.ts';
import { type CategoryPlane, PIXELS } from './grid.ts';

/** Pending runs are added up once they hold this many numbers, which bounds memory. */
const MAX_PENDING = 1 << 23;

/** The change of one category's count from each pixel to the next. It is all zeros between uses, as are the two below. */
const steps = new Int32Array(PIXELS + 1);
/** A bit for each pixel at which `steps` may have a change, so that a rare category costs little. */
const stepBits = new Int32Array(PIXELS / 32 + 1);
/** The features of one shape in each category. */
const counts = new Uint32Array(MISSING + 1);

/** Gathers runs that may overlap, and adds them up into a CategoryPlane. */
export class CategoryRuns {
  private readonly pending: (Uint32List | undefined)[] = [];
  /** The ids that have a list, which are few beside the length of `pending`. */
  private readonly ids: number[] = [];
  private capacity = MAX_PENDING;

  constructor(plane?: CategoryPlane) {
    if (plane) this.addPlane(plane);
  }

  add(id: number, from: number, to: number, count: number): void {
    const list = this.pending[id] ?? this.startList(id);
    list.reserve(3);
    list.values[list.length++] = from;
    list.values[list.length++] = to;
    list.values[list.length++] = count;
    this.capacity -= 3;
    if (this.capacity < 0) this.addPlane(this.finish());
  }

  /** Returns the summed runs in rising order, and empties this object. */
  finish(): CategoryPlane {
    const out = new Uint32List();
    const lists = this.ids.sort((a, b) => a - b).map((id) => this.pending[id] as Uint32List);
    // Most runs come out as they went in, or joined, so this is nearly always enough.
    out.reserve(lists.reduce((sum, list) => sum + 2 * Math.min(2 * PIXELS, list.length), 0));
    this.capacity = MAX_PENDING;
    for (const [i, list] of lists.entries()) if (list.length > 0) sumRuns(this.ids[i], list, out);
    return out.view();
  }

  private startList(id: number): Uint32List {
    this.ids.push(id);
    // Growing the array by one element at a time keeps V8 from turning it into a dictionary.
    while (this.pending.length < id) this.pending.push(undefined);
    this.pending[id] = new Uint32List();
    return this.pending[id];
  }

  private addPlane(plane: CategoryPlane): void {
    this.capacity = MAX_PENDING + plane.length;
    for (let i = 0; i < plane.length; i += 4) this.add(plane[i], plane[i + 1], plane[i + 2], plane[i + 3]);
  }
}

function sumRuns(id: number, list: Uint32List, out: Uint32List): void {
  const { values, length } = list;
  let first = PIXELS;
  let last = 0;
  for (let i = 0; i < length; i += 3) {
    steps[values[i]] += values[i + 2];
    steps[values[i + 1]] -= values[i + 2];
    stepBits[values[i] >> 5] |= 1 << values[i];
    stepBits[values[i + 1] >> 5] |= 1 << values[i + 1];
    if (values[i] < first) first = values[i];
    if (values[i + 1] > last) last = values[i + 1];
  }
  out.reserve(4 * Math.min(PIXELS, (2 * length) / 3));
  for (let word = first >> 5, from = 0, count = 0; word <= last >> 5; stepBits[word++] = 0) {
    for (let bits = stepBits[word]; bits !== 0; bits &= bits - 1) {
      const cell = 32 * word + lowestBit(bits);
      if (steps[cell] === 0) continue;
      if (count !== 0) {
        out.values[out.length++] = id;
        out.values[out.length++] = from;
        out.values[out.length++] = cell;
        out.values[out.length++] = count;
      }
      from = cell;
      count = (count + steps[cell]) | 0;
      steps[cell] = 0;
    }
  }
  list.length = 0;
}

/** Adds each feature to its category at the pixels that it touches. */
export function addCategories(
  out: CategoryRuns,
  frame: Frame,
  contents: Contents,
  field: { index: number; idOf: (value: string | null) => number },
): void {
  const { points, shapes, enclosing } = contents;
  const { codes, dictionary } = contents.table[field.index] as StringColumn;
  // A chunk's dictionary may be far larger than a node, so ids are looked up on first use. 0 is "not yet".
  const known = new Uint16Array(dictionary.length + 1);
  const idAt = (row: number): number => {
    known[codes[row]] ||= field.idOf(codes[row] === 0 ? null : dictionary[codes[row] - 1]) + 1;
    return known[codes[row]] - 1;
  };
  for (let i = 0; points.rows && i < points.length; i++) {
    const cell = cellAt(frame, points.xy[2 * i], points.xy[2 * i + 1]);
    if (cell >= 0) out.add(idAt(points.rows[i]), cell, cell + 1, 1);
  }

  const footprint = footprintFor(frame.side);
  const { spans } = footprint;
  for (let shape = 0; shape < shapes.length; shape++) {
    const length = footprint.find(shapes, shape, frame);
    const first = shapes.firstRows[shape];
    const end = length > 0 ? first + shapes.weights[shape] : first;
    for (let row = first; row < end; row++) counts[idAt(row)]++;
    for (let row = first; row < end; row++) {
      const id = idAt(row);
      for (let i = 0; counts[id] > 0 && i < length; i += 2) out.add(id, spans[i], spans[i + 1], counts[id]);
      counts[id] = 0;
    }
  }

  const enclosingTotal = enclosing?.fields[field.index];
  if (enclosingTotal instanceof Map)
    for (const [value, count] of enclosingTotal) out.add(field.idOf(value), 0, PIXELS, count);
}
