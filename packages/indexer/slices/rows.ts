import { type Contents, emptyContents, type Marks, type Shapes, stripOffset } from '../../core/features/contents.ts';
import { ShapesBuilder } from '../../core/features/shapes-builder.ts';
import { type Tile, tileBox } from '../../core/geo/tile.ts';
import { type Groups, MAX_GROUP_ROWS, startOf } from '../../dataset/slices/point-pieces.ts';
import { lowerBound } from './sort.ts';

/** Points and anchors whose rows are in order of step and then of combination. */
export interface PointRows {
  contents: Contents;
  /** In a batch, its `ends` are rows of the table. In a page, they are positions among the points. */
  groups: Groups;
}

/** Shapes of one row each, in order of step. */
export interface ShapeRows {
  contents: Contents;
  /** For each row of the table. */
  steps: Uint32Array;
  combinations: Uint32Array;
}

/** The features of a range of steps that a task holds in memory at one time. */
export interface Batch {
  /** Single points, and the anchors of all other features. */
  points: PointRows;
  shapes: ShapeRows;
  /** Whether it ends within a step that is too large for one batch. */
  isPartial: boolean;
}

/** The groups that have any of the marks, with `ends` as positions among the marks. None is larger than a piece may be. */
export function groupsOfMarks({ steps, combinations, ends }: Groups, { length, rows = ends }: Marks): Groups {
  const capacity = Math.min(length, ends.length + Math.ceil(length / MAX_GROUP_ROWS));
  const [ownSteps, ownCombinations, ownEnds] = [0, 1, 2].map(() => new Uint32Array(capacity));
  let count = 0;
  for (let at = 0, group = 0; at < length; count++) {
    while (ends[group] <= rows[at]) group++;
    at = lowerBound(rows, ends[group], at, Math.min(length, at + MAX_GROUP_ROWS));
    ownSteps[count] = steps[group];
    ownCombinations[count] = combinations[group];
    ownEnds[count] = at;
  }
  return {
    steps: ownSteps.subarray(0, count),
    combinations: ownCombinations.subarray(0, count),
    ends: ownEnds.subarray(0, count),
  };
}

/** The groups `first` to `end` with their points, numbered from 0. */
export function someGroups({ contents, groups }: PointRows, first: number, end: number): PointRows {
  const [from, to] = [first, end].map((group) => startOf(groups, group));
  const { xy, rows } = contents.points;
  return {
    contents: {
      ...contents,
      points: { length: to - from, xy: xy.subarray(2 * from, 2 * to), rows: rows?.subarray(from, to) },
    },
    groups: {
      steps: groups.steps.subarray(first, end),
      combinations: groups.combinations.subarray(first, end),
      ends: groups.ends.subarray(first, end).map((position) => position - from),
    },
  };
}

/** The listed shapes in that order. They share the table and the vertices of the contents. */
export function pickShapes({ shapes, table }: Contents, list: Iterable<number>): Contents {
  const out = new ShapesBuilder();
  const { strips } = shapes;
  for (const shape of list) {
    for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
      out.addStrip(strips[strip], strips[strip + 1], strips[strip + 2]);
    }
    out.endShape(shapes.firstRows[shape], shapes.weights[shape]);
  }
  return { ...emptyContents(), shapes: out.finish(shapes.xy, shapes.backdrops), table };
}

export function verticesIn(shapes: Shapes, shape: number): number {
  let count = 0;
  for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
    count += shapes.strips[strip + 2] - shapes.strips[strip + 1];
  }
  return count;
}

/** The positions of the marks in a tile's own square. */
export function ownPositions({ length, xy }: Marks, tile: Tile): Uint32Array {
  const { left, top, right, bottom } = tileBox(tile);
  const own = new Uint32Array(length);
  let count = 0;
  for (let i = 0; i < length; i++) {
    if (xy[2 * i] >= left && xy[2 * i] < right && xy[2 * i + 1] >= top && xy[2 * i + 1] < bottom) own[count++] = i;
  }
  return own.subarray(0, count);
}
