// Cuts a page's share of a batch into blocks of whole steps, and groups each block's features by combination.
import {
  type Contents,
  emptyContents,
  KIND_MASK,
  type Shapes,
  StripKind,
  stripOffset,
} from '../../core/features/contents.ts';
import { joinContents, rowsFrom } from '../../core/features/join.ts';
import { gatherColumn } from '../../core/fields/columns.ts';
import { TILE_SIZE, type Tile, tileSpan } from '../../core/geo/tile.ts';
import { SIDE } from '../../core/raster/grid.ts';
import type { StepRange } from '../../dataset/slices/page-index.ts';
import { pickShapes } from './rows.ts';
import { sortedOrder } from './sort.ts';

/** Weights are in bytes of stored points, which take about as long to draw. */
export const POINT_WEIGHT = 2;
const SHAPE_WEIGHT = { shape: 12, vertex: 5, pixel: 1 / 6 };

/** The weight of each shape on a page. A long edge or a backdrop takes few bytes but much drawing. */
export function shapeWeights(shapes: Shapes, page: Tile): Float64Array {
  const { strips, xy } = shapes;
  const pixel = tileSpan(page.z) / TILE_SIZE;
  const weights = new Float64Array(shapes.length).fill(SHAPE_WEIGHT.shape);
  for (let shape = 0, strip = 0; shape < shapes.length; shape++) {
    for (const end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
      const kind = strips[strip] & KIND_MASK;
      let pixels = kind === StripKind.BACKDROP ? SIDE : 0;
      if (kind === StripKind.LINE || kind === StripKind.EDGES) {
        for (let i = 2 * strips[strip + 1] + 2; i < 2 * strips[strip + 2]; i += 2) {
          pixels += Math.min(SIDE, Math.max(Math.abs(xy[i] - xy[i - 2]), Math.abs(xy[i + 1] - xy[i - 1])) / pixel);
        }
      }
      weights[shape] += SHAPE_WEIGHT.vertex * (strips[strip + 2] - strips[strip + 1]) + SHAPE_WEIGHT.pixel * pixels;
    }
  }
  return weights;
}

export interface WeighedSteps extends StepRange {
  weight: number;
}

/** Ranges of whole steps of at most `maxWeight`, or of one step. `ownStep` always gets a range to itself. */
export function cutSteps(
  pointSteps: Uint32Array,
  shapes: { steps: Uint32Array; weights: Float64Array },
  maxWeight: number,
  ownStep: number,
): WeighedSteps[] {
  const ranges: WeighedSteps[] = [];
  for (let point = 0, shape = 0; point < pointSteps.length || shape < shapes.steps.length; ) {
    const step = Math.min(pointSteps[point] ?? Infinity, shapes.steps[shape] ?? Infinity);
    let weight = 0;
    for (; point < pointSteps.length && pointSteps[point] === step; point++) weight += POINT_WEIGHT;
    for (; shape < shapes.steps.length && shapes.steps[shape] === step; shape++) weight += shapes.weights[shape];
    const last = ranges.at(-1);
    if (last && last.from !== ownStep && last.weight + weight <= maxWeight) {
      last.to = step + 1;
      last.weight += weight;
    } else ranges.push({ from: step, to: step + 1, weight });
  }
  return ranges;
}

/** For each combination, the positions of its items. */
function positionsByCombination(combinations: Uint32Array): [number, Uint32Array][] {
  const order = sortedOrder(combinations);
  const groups: [number, Uint32Array][] = [];
  for (let from = 0, to = 0; from < order.length; from = to) {
    const combination = combinations[order[from]];
    while (to < order.length && combinations[order[to]] === combination) to++;
    groups.push([combination, order.subarray(from, to)]);
  }
  return groups;
}

/** Copies the points of each combination, so that the batch can be freed. */
export function pointsByCombination({ points, table }: Contents, combinations: Uint32Array): [number, Contents][] {
  const { xy: all, rows: allRows = combinations } = points;
  return positionsByCombination(combinations).map(([combination, positions]) => {
    const { length } = positions;
    const xy = new Float64Array(2 * length);
    for (let i = 0; i < length; i++) {
      xy[2 * i] = all[2 * positions[i]];
      xy[2 * i + 1] = all[2 * positions[i] + 1];
    }
    if (table.length === 0) return [combination, { ...emptyContents(), points: { length, xy } }];
    const rows = positions.map((point) => allRows[point]);
    const columns = table.map((column) => column && gatherColumn(column, rows));
    return [combination, { ...emptyContents(), points: { length, xy, rows: rowsFrom(0, length) }, table: columns }];
  });
}

/** The same for shapes. Joining two halves copies only the vertices and rows in use. */
export function shapesByCombination(contents: Contents, combinations: Uint32Array): [number, Contents][] {
  return positionsByCombination(combinations).map(([combination, positions]) => [
    combination,
    joinContents([positions.subarray(0, 1), positions.subarray(1)].map((list) => pickShapes(contents, list))),
  ]);
}
