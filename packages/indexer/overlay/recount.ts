import { serialize } from 'node:v8';
import type { Table } from '../../core/features/contents.ts';
import { joinContents } from '../../core/features/join.ts';
import {
  type Column,
  concatColumns,
  type FieldSpec,
  gatherColumn,
  type NumberColumn,
} from '../../core/fields/columns.ts';
import { addFields, describeColumn, kindOf } from '../../core/fields/field-types.ts';
import type { Box, Tile } from '../../core/geo/tile.ts';
import { tileBox } from '../../core/geo/tile.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import type { Manifest, Segment, Shard } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import { cannotRebuild } from '../changes/extract.ts';
import { hasAnchors, leavesIn, readLeaves, type StoredLeaf } from '../changes/leaves.ts';
import { type HitSource, type Hits, type HitsIn, leafId } from '../changes/search.ts';
import { addSummaries, emptySummary, type Summary, summarizeProjected } from '../summary/summary.ts';
import { finderOf, SharedSamples } from './shared-samples.ts';
import { type PackedTotals, SquareTotals } from './square-totals.ts';

/** What the tasks that make one overlay share. */
export interface OverlayJob extends Site {
  segment: Segment;
  fields: readonly FieldSpec[];
  hits: HitSource;
  /** The key prefix of temporary blobs. */
  scratch: string;
  time?: Manifest['time'];
  /** The whole steps of the time axis that this overlay and earlier ones delete. */
  periods: number[];
}

/** What a pass over the leaves of one shard finds. It covers the points that earlier overlays hid, too. */
export interface Recount {
  /** Of the survivors. */
  summary: Summary;
  /** The rows to hide in each leaf. */
  hidden: Hits;
  squares: PackedTotals;
  /** The deleted points that are anchored in the shard. */
  xy: Float64Array;
  /** Their columns, in the order of `aggregatedFields`. Empty if there are no points. */
  columns: Column[];
  /** For each, its deepest square and the zooms at which its sample is shared. */
  deepest: Uint32Array;
  shared: Uint32Array;
}

/** Numbers are summarized this many at a time, since a histogram is slow to start. */
const BATCH_ROWS = 1 << 20;

export const recountKey = (scratch: string, { prefix }: Shard): string => `${scratch}q${prefix}`;

/** The positions of the fields of numbers and times. */
export const numericFields = (fields: readonly FieldSpec[]): number[] =>
  [...fields.keys()].filter((field) => kindOf(fields[field]).storage === 'numbers');

/** The positions of the fields whose values are counted anywhere, which are all but text. */
export const aggregatedFields = (fields: readonly FieldSpec[]): number[] =>
  [...fields.keys()].filter((field) => kindOf(fields[field]).plane || kindOf(fields[field]).storage === 'numbers');

/** Reads the leaves of a shard, and stores its Recount. */
export async function recount(job: OverlayJob, shard: Shard): Promise<void> {
  const task = { segment: job.segment, shard };
  const leaves = await leavesIn(job, task);
  if (leaves.some(hasAnchors)) throw cannotRebuild(job.name);
  const counter = new Counter(job, await job.hits.open(task));
  const stack: StoredLeaf[] = [];
  let next = 0;
  for await (const stored of readLeaves(job, leaves, {
    fields: [...aggregatedFields(job.fields), ...job.hits.columns],
  })) {
    stack.push(stored);
    const { points } = stored.contents;
    if (leaves[++next]?.tile === stored.leaf.tile) points.xy = points.xy.slice();
    else await counter.add(stack.splice(0));
  }
  await job.store.put(recountKey(job.scratch, shard), serialize(counter.finish()));
}

class Counter {
  private readonly fields: readonly FieldSpec[];
  private readonly aggregated: number[];
  private readonly numbers: number[];
  private readonly hitsIn: HitsIn;
  private readonly samples: SharedSamples;
  private readonly squares: SquareTotals;
  private readonly hidden: Hits = new Map();
  private readonly deleted = { xy: new Float64List(), deepest: new Uint32List(), shared: new Uint32List() };
  private readonly deletedColumns: Column[][] = [];
  /** The survivors of the latest leaf. */
  private readonly kept = { xy: new Float64List(), rows: new Uint32List() };
  /** The survivors that have not been summarized yet: their number, the corners of each leaf's, and their numeric values. */
  private pending = 0;
  private readonly corners = new Float64List();
  private readonly values = new Map<number, Float64List>();
  private summary: Summary;

  constructor(job: OverlayJob, hitsIn: HitsIn) {
    const { fields } = job;
    this.fields = fields;
    this.aggregated = aggregatedFields(fields);
    this.numbers = numericFields(fields);
    this.hitsIn = hitsIn;
    this.samples = new SharedSamples(job, job.segment, job.hits);
    this.squares = new SquareTotals(this.numbers.length);
    this.summary = emptySummary(fields);
    for (const field of this.numbers) this.values.set(field, new Float64List());
  }

  /** Adds the leaves of one node. */
  async add(stack: StoredLeaf[]): Promise<void> {
    const { tile } = stack[0].leaf;
    const { points, table } = joinContents(stack.map(({ contents }) => contents));
    if (this.pending + points.length > BATCH_ROWS) this.flush();
    const gone = new Uint32List();
    let first = 0;
    for (const { leaf, contents, deleted } of stack) {
      const rows = Uint32Array.from([...deleted, ...this.hitsIn({ leaf, contents, deleted })]).sort();
      if (rows.length > 0) this.hidden.set(leafId(leaf), rows);
      for (const row of rows) gone.push(first + row);
      first += contents.points.length;
    }

    const { xy } = points;
    const { left, top, right, bottom } = tileBox(tile);
    const own = gone
      .view()
      .filter((i) => xy[2 * i] >= left && xy[2 * i] < right && xy[2 * i + 1] >= top && xy[2 * i + 1] < bottom);
    const deleted = new Float64Array(2 * own.length).map((_, i) => xy[2 * own[i >> 1] + (i & 1)]);
    const near = gone.length > 0 ? finderOf(xy, gone.view()) : undefined;
    const survivors = this.addSurvivors(tile, xy, table);
    const deepest = this.squares.addLeaf(tile, survivors.xy, survivors.numbers, deleted);
    if (!near || own.length === 0) return;

    this.deleted.xy.append(deleted);
    for (const square of deepest) this.deleted.deepest.push(square);
    for (const zooms of await this.samples.zoomsOf(deleted, tile, near)) this.deleted.shared.push(zooms);
    this.deletedColumns.push(
      this.aggregated.map((field) => concatColumns([gatherColumn(table[field] as Column, own)])),
    );
  }

  finish(): Recount {
    this.flush();
    const { summary, hidden, deletedColumns, deleted } = this;
    const columns = (deletedColumns[0] ?? []).map((_, i) => concatColumns(deletedColumns.map((each) => each[i])));
    const [xy, deepest, shared] = [deleted.xy.view(), deleted.deepest.view(), deleted.shared.view()];
    return { summary, hidden, squares: this.squares.pack(), xy, columns, deepest, shared };
  }

  /** Takes the points of the leaf's own square. Deleted points are NaN in `xy`, and so lie in no square. */
  private addSurvivors(tile: Tile, xy: Float64Array, table: Table): { xy: Float64Array; numbers: NumberColumn[] } {
    const { kept, summary } = this;
    kept.xy.reserve(xy.length);
    kept.rows.reserve(xy.length / 2);
    const count = keepInside(xy, tileBox(tile), { xy: kept.xy.values, rows: kept.rows.values, corners: this.corners });
    const rows = kept.rows.values.subarray(0, count);
    this.pending += count;
    const numbers: NumberColumn[] = [];
    for (const field of count > 0 ? this.aggregated : []) {
      const [column, values] = [table[field] as Column, this.values.get(field)];
      if (values) numbers.push(appendRows(values, column as NumberColumn, rows));
      else
        summary.fields[field] = addFields(
          summary.fields[field],
          describeColumn(this.fields[field], gatherColumn(column, rows)),
        );
    }
    return { xy: kept.xy.values.subarray(0, 2 * count), numbers };
  }

  private flush(): void {
    const { corners, fields, pending } = this;
    const batch = summarizeProjected({ length: pending, coords: corners.view(), columns: [] }, []);
    const described = fields.map((spec, field) => kindOf(spec).describe(spec.name, this.values.get(field)?.view()));
    this.summary = addSummaries(this.summary, { ...batch, vertices: pending, fields: described });
    for (const list of [corners, ...this.values.values()]) list.length = 0;
    this.pending = 0;
  }
}

/** Copies the points in a box and their positions, appends two corners of their extent, and returns their number. */
function keepInside(
  all: Float64Array,
  box: Box,
  { xy, rows, corners }: { xy: Float64Array; rows: Uint32Array; corners: Float64List },
): number {
  const { left, top, right, bottom } = box;
  let [west, north, east, south] = [right, bottom, left, top];
  let count = 0;
  for (let i = 0; i < all.length; i += 2) {
    const x = all[i];
    const y = all[i + 1];
    if (!(x >= left && x < right && y >= top && y < bottom)) continue;
    if (x < west) west = x;
    if (x > east) east = x;
    if (y < north) north = y;
    if (y > south) south = y;
    xy[2 * count] = x;
    xy[2 * count + 1] = y;
    rows[count++] = i >> 1;
  }
  if (count > 0) corners.append(Float64Array.of(west, north, east, south));
  return count;
}

/** Appends the listed rows of a column, and returns them. */
function appendRows(list: Float64List, column: NumberColumn, rows: Uint32Array): NumberColumn {
  list.reserve(Math.max(rows.length, BATCH_ROWS - list.length));
  const added = list.values.subarray(list.length, list.length + rows.length);
  for (let i = 0; i < rows.length; i++) added[i] = column[rows[i]];
  list.length += rows.length;
  return added;
}
