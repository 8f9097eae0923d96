// The first half of the external sort: it turns a segment's leaves and its archive into blobs in order of step.
import { type Contents, stripOffset } from '../../core/features/contents.ts';
import { contentsOf } from '../../core/features/ingest.ts';
import { type Column, rowCount } from '../../core/fields/columns.ts';
import { hilbertOrder } from '../../core/geo/hilbert.ts';
import { type Box, quadkeyOf, ROOT, tileBox, tileOfQuadkey } from '../../core/geo/tile.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import { shardOf } from '../../dataset/read/dataset.ts';
import { encodeShapes } from '../../dataset/slices/shape-pieces.ts';
import { type ArchiveBlob, readArchive } from '../changes/archive.ts';
import { leavesIn, readLeaves } from '../changes/leaves.ts';
import type { Grouping } from './groups.ts';
import { PointRecords } from './point-records.ts';
import { pickShapes, verticesIn } from './rows.ts';
import { gather, sortedOrder } from './sort.ts';
import { type SortedBlob, type SortedPiece, saveSorted } from './sorted-blobs.ts';

export interface SortContext extends Site {
  segment: Pick<Segment, 'id' | 'shards'>;
  grouping: Grouping;
  /** The start of the keys of this task's blobs. */
  prefix: string;
}

/** Sorted shapes are cut into blobs of about this many vertices, so that a page reads only those near it. */
const BLOB_VERTICES = 1 << 18;
const PIECE_VERTICES = 1 << 13;
/** The decoded bytes of a vertex, with its copies. A shape's own figures count as a few vertices more. */
const VERTEX_SIZE = 48;
const SHAPE_VERTICES = 4;

/** Sorts the points and anchors under each quadkey into a blob. A region of very many takes several. */
export async function sortPoints(
  context: SortContext,
  regions: readonly string[],
  maxSize: number,
): Promise<SortedBlob[]> {
  const { store, segment, grouping, prefix } = context;
  const blobs: SortedBlob[] = [];
  const parts = { fields: [...grouping.axisFields, ...grouping.columns], anchors: true };
  const records = new PointRecords(grouping);
  for (const region of regions) {
    const save = async (): Promise<void> => {
      const blob = { key: prefix + blobs.length, kind: 'points', box: tileBox(tileOfQuadkey(region)) } as const;
      if (records.size > 0) blobs.push(await saveSorted(store, blob, records.takePieces()));
    };
    const first = shardOf(segment, region);
    for (const shard of segment.shards.filter((each) => each === first || each.prefix.startsWith(region))) {
      const leaves = (await leavesIn(context, { segment, shard })).filter(({ tile }) =>
        quadkeyOf(tile).startsWith(region),
      );
      for await (const { leaf, contents } of readLeaves(context, leaves, parts)) {
        records.addLeaf(contents, leaf.tile);
        if (records.size > maxSize) await save();
      }
    }
    await save();
  }
  return blobs;
}

/** Sorts the lines, polygons and multi-geometries of one blob of the archive. */
export async function sortShapes(
  { store, grouping, prefix }: SortContext,
  archive: ArchiveBlob,
): Promise<SortedBlob[]> {
  const chunks = [];
  for await (const chunk of readArchive(store, archive)) chunks.push(chunk);
  if (chunks.length === 0) return [];
  const whole = contentsOf(chunks);
  const kept = [...grouping.axisFields, ...grouping.columns];
  const contents = { ...whole, table: whole.table.map((column, field) => (kept.includes(field) ? column : undefined)) };
  const { shapes, table } = contents;
  const steps = gather(grouping.stepsOf(table, rowCount(table[kept[0]] as Column)), shapes.firstRows);
  const starts = new Float64Array(2 * shapes.length).map(
    (_, i) => shapes.xy[2 * shapes.strips[stripOffset(shapes, i >> 1) + 1] + (i & 1)],
  );

  const blobs: SortedBlob[] = [];
  for (const { list: near } of cut(contents, hilbertOrder(starts), BLOB_VERTICES)) {
    const byStep = gather(near, sortedOrder(gather(steps, near)));
    const pieces = cut(contents, byStep, PIECE_VERTICES).map(
      ({ list, vertices }): SortedPiece => ({
        step: steps[list[0]],
        size: VERTEX_SIZE * vertices,
        bytes: encodeShapes(pickShapes(contents, list), ROOT),
      }),
    );
    const box = boxOf(pickShapes(contents, near));
    blobs.push(await saveSorted(store, { key: prefix + blobs.length, kind: 'shapes', box }, pieces));
  }
  return blobs;
}

/** Cuts a list of shapes into lists of about this many vertices. */
function cut({ shapes }: Contents, all: Uint32Array, maxVertices: number): { list: Uint32Array; vertices: number }[] {
  const lists = [];
  for (let from = 0, to = 0; from < all.length; from = to) {
    let vertices = 0;
    while (to < all.length && vertices < maxVertices) vertices += SHAPE_VERTICES + verticesIn(shapes, all[to++]);
    lists.push({ list: all.subarray(from, to), vertices });
  }
  return lists;
}

function boxOf({ shapes: { strips, xy } }: Contents): Box {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (let strip = 0; strip < strips.length; strip += 3) {
    for (let i = 2 * strips[strip + 1]; i < 2 * strips[strip + 2]; i += 2) {
      box.left = Math.min(box.left, xy[i]);
      box.right = Math.max(box.right, xy[i]);
      box.top = Math.min(box.top, xy[i + 1]);
      box.bottom = Math.max(box.bottom, xy[i + 1]);
    }
  }
  return box;
}
