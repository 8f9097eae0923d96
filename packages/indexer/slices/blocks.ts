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
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import { SIDE } from '../../core/raster/grid.ts';
import type { StepRange } from '../../dataset/slices/page-index.ts';
import { type Groups, startOf } from '../../dataset/slices/point-pieces.ts';
import { type PointRows, pickShapes } from './rows.ts';
import { gather, lowerBound, sortedOrder } from './sort.ts';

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
  points: Groups,
  shapes: { steps: Uint32Array; weights: Float64Array },
  maxWeight: number,
  ownStep: number,
): WeighedSteps[] {
  const ranges: WeighedSteps[] = [];
  for (let point = 0, shape = 0; point < points.steps.length || shape < shapes.steps.length; ) {
    const step = Math.min(points.steps[point] ?? Infinity, shapes.steps[shape] ?? Infinity);
    const end = lowerBound(points.steps, step + 1, point);
    let weight = POINT_WEIGHT * (startOf(points, end) - startOf(points, point));
    point = end;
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
  const sorted = gather(combinations, order);
  const groups: [number, Uint32Array][] = [];
  for (let from = 0, to = 0; from < order.length; from = to) {
    to = lowerBound(sorted, sorted[from] + 1);
    groups.push([sorted[from], order.subarray(from, to)]);
  }
  return groups;
}

/** Copies the points of each combination, so that the batch can be freed. */
export function pointsByCombination({ contents: { points, table }, groups }: PointRows): [number, Contents][] {
  return positionsByCombination(groups.combinations).map(([combination, list]) => {
    const length = list.reduce((sum, group) => sum + groups.ends[group] - startOf(groups, group), 0);
    const [xy, rows] = [new Float64List(), new Uint32List()];
    xy.reserve(2 * length);
    for (const group of list) xy.append(points.xy, 2 * startOf(groups, group), 2 * groups.ends[group]);
    if (table.length === 0 || !points.rows)
      return [combination, { ...emptyContents(), points: { length, xy: xy.view() } }];
    for (const group of list)
      for (let i = startOf(groups, group); i < groups.ends[group]; i++) rows.push(points.rows[i]);
    const columns = table.map((column) => column && gatherColumn(column, rows.view()));
    return [
      combination,
      { ...emptyContents(), points: { length, xy: xy.view(), rows: rowsFrom(0, length) }, table: columns },
    ];
  });
}

/** The same for shapes. Joining two halves copies only the vertices and rows in use. */
export function shapesByCombination(contents: Contents, combinations: Uint32Array): [number, Contents][] {
  return positionsByCombination(combinations).map(([combination, positions]) => [
    combination,
    joinContents([positions.subarray(0, 1), positions.subarray(1)].map((list) => pickShapes(contents, list))),
  ]);
}
