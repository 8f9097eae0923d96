import { ClipStack, clipContents } from '../../core/features/clip.ts';
import { clipShapes } from '../../core/features/clip-shapes.ts';
import { NO_SHAPES } from '../../core/features/contents.ts';
import { paddedBox } from '../../core/geo/tile.ts';
import { shardKey } from '../../dataset/layout/keys.ts';
import type { SliceShard } from '../../dataset/layout/manifest.ts';
import { ShardWriter } from '../../dataset/layout/shard.ts';
import { type BatchOptions, batchesOf } from './batches.ts';
import { DataBlobs } from './data-blobs.ts';
import type { PagePlan } from './layout.ts';
import { PageSlicer } from './page-slicer.ts';
import type { Batch } from './rows.ts';

export interface ShardOptions extends BatchOptions {
  name: string;
  /** The id under which the shards of slices lie. */
  id: string;
  /** The least weight of rows from one running total of counts to the next. */
  spacing: number;
  /** A page of at most this many vertices is cheap to scan. */
  smallVertices: number;
}

/** A data blob ends after the batch that takes it past this many times the spacing. */
const BLOB_SPACINGS = 40;

/** Writes one shard of slices. Each batch is clipped from a page to the pages below it. */
export async function slicePages(pages: readonly PagePlan[], options: ShardOptions): Promise<SliceShard> {
  const { store, name, id, grouping, spacing } = options;
  const prefix = pages[0].quadkey;
  const key = shardKey(name, id, prefix);
  const blobs = new DataBlobs(store, key);
  const hasShapes = options.blobs.some(({ kind }) => kind === 'shapes');
  const slicers = pages.map(
    (page) =>
      new PageSlicer(page, { grouping, blobs, spacing, hasShapes, isSmall: page.vertices <= options.smallVertices }),
  );
  const stack = new ClipStack();
  /** Returns the position of the first page that is not below this one. */
  const descend = (at: number, batch: Batch): number => {
    slicers[at].add(batch);
    let next = at + 1;
    while (pages[next]?.quadkey.startsWith(pages[at].quadkey)) {
      const { tile } = slicers[next];
      const { points, shapes } = batch;
      const near = shapes.contents.shapes.length > 0 ? clipShapes(shapes.contents.shapes, paddedBox(tile)) : NO_SHAPES;
      next = stack.lend(() =>
        descend(next, {
          ...batch,
          points: { ...points, contents: clipContents(points.contents, tile, [], stack) },
          shapes: { ...shapes, contents: { ...shapes.contents, shapes: near } },
        }),
      );
    }
    return next;
  };
  for await (const batch of batchesOf(slicers[0].tile, options)) {
    if (blobs.pendingBytes > BLOB_SPACINGS * spacing) await blobs.flush();
    descend(0, batch);
  }
  for (const slicer of slicers) slicer.close();
  await blobs.flush();

  const writer = new ShardWriter();
  for (const slicer of slicers) writer.add(slicer.tile, 0, slicer.sections());
  const { parts, shard } = writer.finish(prefix);
  await store.put(key, parts);
  return { ...shard, blobs: blobs.sizes };
}
