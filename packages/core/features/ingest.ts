import { concatColumns, featureNumberColumn, rowCount } from '../fields/columns.ts';
import { WORLD, wrapX } from '../geo/mercator.ts';
import { paddedBox, ROOT } from '../geo/tile.ts';
import { Float64List, Uint32List } from '../memory/lists.ts';
import { type FeatureBatch, firstVertex, PathKind, type Paths } from './batch.ts';
import { type Contents, NEW_POLYGON, StripKind } from './contents.ts';
import { MEASURES } from './measure.ts';
import { ShapesBuilder } from './shapes-builder.ts';

const ROOT_BOX = paddedBox(ROOT);

/** Whole features in index units. */
export interface Chunk extends FeatureBatch {
  /** From `measureBatch`; absent when every feature is one point. */
  measures?: Float64Array;
}

/** Single points, wrapped into the world so that a coordinate takes 32 bits. */
export interface PackedChunk extends Pick<FeatureBatch, 'length' | 'columns'> {
  packed: Uint32Array;
}

/** Builds the root's contents. Geometry near the antimeridian is repeated in the padding on the other side. */
export function contentsOf(chunks: readonly (Chunk | PackedChunk)[]): Contents {
  const table = chunks[0].columns.map((_, field) => concatColumns(chunks.map(({ columns }) => columns[field])));
  const root = new RootBuilder(table.length > 0);
  // Reserving too much is cheaper than growing, because the system maps only the pages that are written.
  const capacity = (sizeOf: (chunk: Chunk | PackedChunk) => number): number =>
    Math.ceil(1.25 * chunks.reduce((sum, chunk) => sum + sizeOf(chunk), 0));
  root.points.reserve(capacity((chunk) => 2 * chunk.length));
  root.shapes.xy.reserve(capacity((chunk) => ('packed' in chunk ? 0 : chunk.coords.length)));
  let firstRow = 0;
  for (const chunk of chunks) {
    if ('packed' in chunk) root.addPoints(chunk.packed, firstRow);
    else root.addFeatures(chunk, firstRow);
    firstRow += chunk.length;
  }
  return { ...root.finish(), table };
}

/**
 * Adds the hidden column of feature numbers, which count up from `first`. Single points get none, and neither do
 * features without fields, because no filter can apply to those.
 */
export function numberFeatures(root: Contents, fields: readonly unknown[], first: number): Contents {
  const [column] = root.table;
  if (fields.length === 0 || !column || root.shapes.length === 0) return root;
  const numbers = new Float64Array(rowCount(column)).fill(Number.NaN);
  for (const row of root.shapes.firstRows) numbers[row] = first + row;
  const table = [...root.table];
  table[featureNumberColumn(fields)] = numbers;
  return { ...root, table };
}

class RootBuilder {
  readonly points = new Float64List();
  readonly shapes = new ShapesBuilder();
  private readonly rows?: Uint32List;
  private readonly anchors = { xy: new Float64List(), measures: new Float64List(), rows: new Uint32List() };

  constructor(hasRows: boolean) {
    if (hasRows) this.rows = new Uint32List();
  }

  addPoints(packed: Uint32Array, firstRow: number): void {
    for (let i = 0; i < packed.length; i += 2) this.addPoint(packed[i], packed[i + 1], firstRow + (i >> 1));
  }

  addFeatures({ length, coords, paths, measures }: Chunk, firstRow: number): void {
    const { shapes, anchors } = this;
    for (let feature = 0, path = 0; paths && feature < length; path = paths.featureEnds[feature++]) {
      const end = paths.featureEnds[feature];
      const first = firstVertex(paths, path);
      if (paths.pathEnds[end - 1] === first + 1 && paths.pathKinds[path] === PathKind.POINTS) {
        this.addPoint(wrapX(coords[2 * first]), coords[2 * first + 1], firstRow + feature);
        continue;
      }
      for (let from = path, to = path + 1; from < end; from = to++) {
        while (to < end && paths.pathKinds[to] === PathKind.HOLE) to++;
        addWrapped(shapes, coords, paths, [from, to]);
      }
      shapes.endShape(firstRow + feature, 1);
      if (!measures) continue;
      anchors.xy.pushPair(measures[MEASURES * feature], measures[MEASURES * feature + 1]);
      anchors.measures.pushPair(measures[MEASURES * feature + 2], measures[MEASURES * feature + 3]);
      anchors.rows.push(firstRow + feature);
    }
  }

  finish(): Omit<Contents, 'table'> {
    const { points, rows, shapes, anchors } = this;
    return {
      points: { length: points.length / 2, xy: points.view(), rows: rows?.view() },
      shapes: shapes.finish(),
      anchors: {
        length: anchors.rows.length,
        xy: anchors.xy.view(),
        rows: rows && anchors.rows.view(),
        measures: anchors.measures.view(),
      },
    };
  }

  private addPoint(x: number, y: number, row: number): void {
    const { points, rows } = this;
    points.pushPair(x, y);
    rows?.push(row);
    if (x + WORLD >= ROOT_BOX.right && x - WORLD < ROOT_BOX.left) return;
    points.pushPair(x < WORLD / 2 ? x + WORLD : x - WORLD, y);
    rows?.push(row);
  }
}

/** Adds one path, or the rings of one polygon, once for each copy of the world in which it meets the root's box. */
function addWrapped(shapes: ShapesBuilder, coords: Float64Array, paths: Paths, [from, to]: [number, number]): void {
  let west = Infinity;
  let east = -Infinity;
  for (let i = 2 * firstVertex(paths, from); i < 2 * paths.pathEnds[to - 1]; i += 2) {
    if (coords[i] < west) west = coords[i];
    if (coords[i] > east) east = coords[i];
  }
  const { xy } = shapes;
  for (let shift = Math.ceil((ROOT_BOX.left - east) / WORLD) * WORLD; west + shift < ROOT_BOX.right; shift += WORLD) {
    for (let path = from; path < to; path++) {
      const start = xy.length;
      xy.append(coords, 2 * firstVertex(paths, path), 2 * paths.pathEnds[path]);
      if (shift !== 0) for (let i = start; i < xy.length; i += 2) xy.values[i] += shift;
      const kind = Math.min(paths.pathKinds[path], StripKind.EDGES);
      const isOpen = xy.values[start] !== xy.values[xy.length - 2] || xy.values[start + 1] !== xy.values[xy.length - 1];
      const isSingle = xy.length === start + 2;
      if ((kind === StripKind.EDGES && isOpen) || (kind !== StripKind.POINTS && isSingle)) {
        xy.pushPair(xy.values[start], xy.values[start + 1]);
      }
      shapes.addStrip(kind === StripKind.EDGES && path === from ? kind | NEW_POLYGON : kind, start / 2, xy.length / 2);
    }
  }
}
