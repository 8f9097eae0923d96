import type { Contents, Shapes } from '../features/contents.ts';
import { kernels, wordsAt } from '../simd/kernels.ts';
import { type Crossing, crossing } from './crossing.ts';
import { footprintFor } from './footprint.ts';
import type { Frame } from './frame.ts';
import { FINE_SIDE, SIDE } from './grid.ts';
import { countOutline, isLargeOutline } from './outline.ts';

/** A span of up to this many cells is added to each of them. */
const SHORT = 6;
/** One outline makes every row need summing, which does not pay for fewer shapes than this. */
const MIN_OUTLINES = 32;

/** Adds spans to a plane. A long one costs two writes, and its row is summed at the end. */
class SpanCounter {
  private readonly side: number;
  /** The change of the count from each cell to the next, with one more cell a row. It is all zero between uses. */
  private readonly steps: Int32Array;
  private readonly hasSteps: Uint8Array;
  /** The change of the count from each whole row to the next. */
  private readonly rowSteps: Int32Array;
  /** The first and end row in which the kernels may have left steps. */
  private readonly crossed = Int32Array.of(FINE_SIDE, 0);

  constructor(side: number) {
    this.side = side;
    this.steps = wordsAt(side === SIDE ? kernels.STEPS : kernels.FINE_STEPS, side * (side + 1));
    this.hasSteps = new Uint8Array(side);
    this.rowSteps = new Int32Array(side + 1);
  }

  add(plane: Uint32Array, spans: Int32Array, length: number, weight: number): void {
    const { side, steps, hasSteps } = this;
    for (let i = 0, row = length > 0 ? (spans[0] / side) | 0 : 0; i < length; i += 2) {
      const from = spans[i];
      const to = spans[i + 1];
      if (to - from <= SHORT) {
        for (let cell = from; cell < to; cell++) plane[cell] += weight;
        continue;
      }
      while (from >= (row + 1) * side) row++;
      hasSteps[row] = 1;
      steps[from + row] += weight;
      steps[to + row] -= weight;
    }
  }

  addCrossing(found: Crossing, weight: number): void {
    const { first, end } = found;
    if (found.insideAbove) this.addRows(0, first, weight);
    if (found.insideBelow) this.addRows(end, this.side, weight);
    if (found.insideLeft) this.addRows(first, end, weight);
    if (found.insideRight) kernels.raiseCounts(first, end, this.side, weight);
    else if (!found.insideLeft) kernels.raiseAndLowerCounts(first, end, this.side, weight);
    else kernels.lowerCounts(first, end, this.side, weight);
    if (first < this.crossed[0]) this.crossed[0] = first;
    if (end > this.crossed[1]) this.crossed[1] = end;
  }

  /** Adds a shape for which `isLargeOutline` holds. */
  addOutline(plane: Uint32Array, shapes: Shapes, shape: number, frame: Frame): void {
    if (countOutline(shapes, shape, frame)) {
      this.crossed[0] = 0;
      this.crossed[1] = this.side;
      return;
    }
    const footprint = footprintFor(this.side);
    this.add(plane, footprint.spans, footprint.walk(shapes, shape, frame), shapes.weights[shape] | 0);
  }

  private addRows(first: number, end: number, weight: number): void {
    this.rowSteps[first] += weight;
    this.rowSteps[end] -= weight;
  }

  finish(plane: Uint32Array): void {
    const { side, steps, hasSteps, rowSteps } = this;
    hasSteps.fill(1, this.crossed[0], this.crossed[1]);
    this.crossed.set([side, 0]);
    for (let row = 0, base = 0; row < side; row++) {
      base = (base + rowSteps[row]) | 0;
      if (hasSteps[row] === 0) {
        if (base !== 0) addToCells(plane, row * side, (row + 1) * side, base);
        continue;
      }
      for (let cell = row * side, end = cell + side, count = base; cell < end; cell++) {
        count = (count + steps[cell + row]) | 0;
        if (count !== 0) plane[cell] += count;
      }
      steps.fill(0, row * (side + 1), (row + 1) * (side + 1));
    }
    hasSteps.fill(0);
    rowSteps.fill(0);
  }
}

function addToCells(plane: Uint32Array, from: number, to: number, count: number): void {
  for (let cell = from | 0, added = count | 0; cell < to; cell++) plane[cell] = (plane[cell] + added) | 0;
}

const counters = { [SIDE]: new SpanCounter(SIDE), [FINE_SIDE]: new SpanCounter(FINE_SIDE) };

/**
 * Adds to each cell the features that touch it. With a plane of half pixels, `coarse` may be the plane of whole pixels: a feature
 * touches a pixel if it touches one of its quarters, so one walk over the geometry serves both.
 */
export function countFeatures(plane: Uint32Array, frame: Frame, contents: Contents, coarse?: Uint32Array): void {
  const { points, shapes, enclosing } = contents;
  countPoints(plane, frame, points.xy, coarse);
  if (shapes.length > 0) countShapes(plane, frame, shapes, coarse);
  for (const each of coarse ? [plane, coarse] : [plane]) {
    if (enclosing) addToCells(each, 0, each.length, enclosing.count);
  }
}

function countPoints(plane: Uint32Array, frame: Frame, xy: Float64Array, coarse?: Uint32Array): void {
  const { left, top, cellsPerUnit, side } = frame;
  for (let i = 0; i < xy.length; i += 2) {
    const x = (xy[i] - left) * cellsPerUnit;
    const y = (xy[i + 1] - top) * cellsPerUnit;
    if (!(x >= 0 && x < side && y >= 0 && y < side)) continue;
    plane[(y | 0) * side + (x | 0)]++;
    if (coarse) coarse[(y >> 1) * SIDE + (x >> 1)]++;
  }
}

function countShapes(plane: Uint32Array, frame: Frame, shapes: Shapes, coarse?: Uint32Array): void {
  const footprint = footprintFor(frame.side);
  const halved = footprintFor(SIDE);
  const counter = counters[frame.side];
  const coarseFrame = { ...frame, cellsPerUnit: frame.cellsPerUnit / 2, side: SIDE };
  for (let shape = 0; shape < shapes.length; shape++) {
    const weight = shapes.weights[shape] | 0;
    if (crossing.find(shapes, shape, frame)) {
      counter.addCrossing(crossing, weight);
      if (coarse) counters[SIDE].addCrossing(crossing.halve(), weight);
      continue;
    }
    if (shapes.length >= MIN_OUTLINES && !frame.window && isLargeOutline(shapes, shape, frame.cellsPerUnit)) {
      counter.addOutline(plane, shapes, shape, frame);
      if (coarse) counters[SIDE].addOutline(coarse, shapes, shape, coarseFrame);
      continue;
    }
    const length = footprint.walk(shapes, shape, frame);
    counter.add(plane, footprint.spans, length, weight);
    if (coarse) counters[SIDE].add(coarse, halved.spans, halved.halve(footprint.spans, length), weight);
  }
  counter.finish(plane);
  if (coarse) counters[SIDE].finish(coarse);
}
