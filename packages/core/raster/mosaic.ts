/*
 * Draws one tile from many leaves. Leaves overlap in their padding and share the edges that cross them, so each leaf
 * draws only the cells of its own square:
 *
 *   +-----+--+--+     A leaf of one cell or more owns whole cells, and counts its shapes there.
 *   |     |  |  |
 *   |     +--+--+     Smaller leaves share a cell. A shape touches it if an edge in any of them does, or if the
 *   |     |  |++|     leaf at the cell's centre finds that centre inside. Feature numbers make it count once.
 *   +-----+--+--+
 */

import { type Contents, emptyContents, type Marks, NO_SHAPES } from '../features/contents.ts';
import { categoryIds } from '../fields/category.ts';
import { featureNumberColumn, type NumberColumn } from '../fields/columns.ts';
import { type GridField, kindOf } from '../fields/field-types.ts';
import { type Box, type Tile, tileBox } from '../geo/tile.ts';
import { Float64List, Uint32List } from '../memory/lists.ts';
import { setBits } from './bit-rows.ts';
import { addCategories, CategoryRuns } from './categories.ts';
import { countFeatures } from './count.ts';
import { fillPolygons } from './fill.ts';
import { footprintFor } from './footprint.ts';
import { cellAt, type Frame, frameOf } from './frame.ts';
import {
  bitPlane,
  countPlane,
  emptyGrid,
  FINE_SIDE,
  type Grid,
  numberPlane,
  ROW_WORDS,
  releaseGrid,
  SAMPLE_SIDE,
  SIDE,
  type Wanted,
} from './grid.ts';
import { addNumbers } from './numbers.ts';
import { traceLines, tracePoints } from './trace.ts';

export class Mosaic {
  private readonly grid: Grid;
  private readonly wanted: Wanted;
  private readonly fields: readonly GridField[];
  private readonly categories = new Map<number, CategoryRuns>();
  /** For each cell that several leaves share, the numbers of the features that it has counted. */
  private readonly counted = new Map<string, Set<number>>();
  private isExact = true;

  constructor(grid: Grid, wanted: Wanted, fields: readonly GridField[]) {
    this.grid = grid;
    this.wanted = wanted;
    this.fields = fields;
  }

  /** Adds a leaf, which must have no folded polygons. `tile` is the Grid's tile, on the same lap of the world as the leaf. */
  add(leafContents: Contents, leaf: Tile, tile: Tile): void {
    const { grid } = this;
    const { planes, fields = [] } = this.wanted;
    const square = tileBox(leaf);
    const contents = { ...leafContents, points: pointsIn(leafContents.points, square) };
    if (contents.points.length + contents.shapes.length === 0) return;
    // A mark depends only on its own edge, so marking it from several leaves changes nothing.
    const samples = frameOf(tile, SAMPLE_SIDE);
    if (planes.includes('points')) tracePoints(grid, samples, contents);
    if (planes.includes('lines')) traceLines(grid, samples, contents.shapes);
    if (planes.includes('fill')) this.fill(contents, samples, square);
    if (planes.includes('fine')) {
      const frame = windowed(frameOf(tile, FINE_SIDE), square);
      for (const part of this.countable(contents, frame, square)) countFeatures(countPlane(grid, 'fine'), frame, part);
    }
    if (!planes.includes('count') && fields.length === 0) return;
    const frame = windowed(frameOf(tile, SIDE), square);
    for (const part of this.countable(contents, frame, square)) {
      if (planes.includes('count')) countFeatures(countPlane(grid, 'count'), frame, part);
      for (const field of fields) this.addField(part, frame, field);
    }
  }

  /** Completes the Grid. Returns false if a feature may have been counted twice, because it had no number. */
  finish(): boolean {
    for (const [field, runs] of this.categories) this.grid.categories.set(field, runs.finish());
    return this.isExact;
  }

  private addField(contents: Contents, frame: Frame, index: number): void {
    const { plane } = kindOf(this.fields[index]);
    if (plane === 'numbers') addNumbers(numberPlane(this.grid, index), frame, contents, index);
    if (plane !== 'categories') return;
    const runs = this.categories.get(index) ?? new CategoryRuns(this.grid.categories.get(index));
    this.categories.set(index, runs);
    addCategories(runs, frame, contents, { index, idOf: categoryIds(this.fields[index]) });
  }

  private fill({ shapes }: Contents, frame: Frame, square: Box): void {
    const { left, top, right, bottom } = centresIn(frame, square);
    if (left >= right || top >= bottom) return;
    const own = emptyGrid();
    fillPolygons(own, frame, shapes);
    if (!own.fill) return;
    const columns = new Int32Array(ROW_WORDS);
    setBits(columns, 0, left, right);
    const plane = bitPlane(this.grid, 'fill');
    for (let start = top * ROW_WORDS; start < bottom * ROW_WORDS; start += ROW_WORDS) {
      for (let word = 0; word < ROW_WORDS; word++) plane[start + word] |= own.fill[start + word] & columns[word];
    }
    releaseGrid(own);
  }

  /** What to count in the frame. In a shared cell, each feature that is new there becomes a point. */
  private countable(contents: Contents, frame: Required<Frame>, square: Box): Contents[] {
    const { shapes, table } = contents;
    if (shapes.length === 0 || (square.right - square.left) * frame.cellsPerUnit >= 1) return [contents];
    const points = { ...contents, shapes: NO_SHAPES };
    const cell = cellAt(frame, square.left, square.top);
    if (cell < 0) return [points];
    const [column, row] = [cell % frame.side, Math.floor(cell / frame.side)];
    const cellFrame = { ...frame, window: { left: column, top: row, right: column + 1, bottom: row + 1 } };
    const hasCentre = frame.window.left < frame.window.right && frame.window.top < frame.window.bottom;
    const key = `${frame.side} ${cell}`;
    const counted = this.counted.get(key) ?? new Set();
    this.counted.set(key, counted);
    const hadUnnumbered = counted.has(Number.NaN);
    const numbers = table[featureNumberColumn(this.fields)] as NumberColumn | undefined;
    const [xy, rows] = [new Float64List(), new Uint32List()];
    for (let shape = 0; shape < shapes.length; shape++) {
      if (footprintFor(frame.side).find(shapes, shape, cellFrame, hasCentre) === 0) continue;
      for (let at = shapes.firstRows[shape], end = at + shapes.weights[shape]; at < end; at++) {
        const number = numbers?.[at] ?? Number.NaN;
        if (!Number.isNaN(number) && counted.has(number)) continue;
        if (Number.isNaN(number) && hadUnnumbered) this.isExact = false;
        counted.add(number);
        xy.pushPair(square.left, square.top);
        rows.push(at);
      }
    }
    return [points, { ...emptyContents(), points: { length: rows.length, xy: xy.view(), rows: rows.view() }, table }];
  }
}

/** The cells whose centres lie in a box. */
function centresIn({ left, top, cellsPerUnit, side }: Frame, box: Box): Box {
  const edge = (units: number): number => Math.max(0, Math.min(side, Math.ceil(units * cellsPerUnit - 0.5)));
  return {
    left: edge(box.left - left),
    top: edge(box.top - top),
    right: edge(box.right - left),
    bottom: edge(box.bottom - top),
  };
}

const windowed = (frame: Frame, square: Box): Required<Frame> => ({ ...frame, window: centresIn(frame, square) });

function pointsIn({ length, xy, rows }: Marks, { left, top, right, bottom }: Box): Marks {
  const kept = { xy: new Float64Array(2 * length), rows: new Uint32Array(length) };
  let count = 0;
  for (let i = 0; i < length; i++) {
    const x = xy[2 * i];
    const y = xy[2 * i + 1];
    if (x < left || x >= right || y < top || y >= bottom) continue;
    kept.xy[2 * count] = x;
    kept.xy[2 * count + 1] = y;
    kept.rows[count++] = rows ? rows[i] : 0;
  }
  return { length: count, xy: kept.xy.subarray(0, 2 * count), rows: kept.rows.subarray(0, count) };
}
