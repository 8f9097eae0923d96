// The second half of the external sort: it merges the sorted blobs near a tile into batches of bounded size.
import { clipShapes } from '../../core/features/clip-shapes.ts';
import { type Contents, emptyContents } from '../../core/features/contents.ts';
import { joinContents } from '../../core/features/join.ts';
import { type Column, rowCount } from '../../core/fields/columns.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import { type Box, paddedBox, ROOT, type Tile } from '../../core/geo/tile.ts';
import { decodeShapes } from '../../dataset/slices/shape-pieces.ts';
import type { Store } from '../../store/store.ts';
import type { Grouping } from './groups.ts';
import { PointRecords } from './point-records.ts';
import { type Batch, pickShapes, type ShapeRows } from './rows.ts';
import { gather, lowerBound, sortedOrder } from './sort.ts';
import { mergeSorted, type SortedBlob } from './sorted-blobs.ts';

export interface BatchOptions {
  store: Store;
  grouping: Grouping;
  blobs: SortedBlob[];
  /** About how many bytes of memory a batch takes. */
  maxSize: number;
}

/** Whether a box, or its copy on either side of the antimeridian, touches another. */
export const touches = (a: Box, b: Box): boolean =>
  a.top <= b.bottom &&
  a.bottom >= b.top &&
  [0, -WORLD, WORLD].some((shift) => a.left + shift <= b.right && a.right + shift >= b.left);

/** The features in a tile's padded box, by rising step. Only a step too large for one batch is divided. */
export async function* batchesOf(tile: Tile, { store, grouping, blobs, maxSize }: BatchOptions): AsyncIterable<Batch> {
  const box = paddedBox(tile);
  const records = new PointRecords(grouping);
  let pending = emptyContents();
  let previous = -1;
  for await (const merged of mergeSorted(
    store,
    blobs.filter((blob) => touches(blob.box, box)),
    maxSize,
  )) {
    for (const bytes of merged.points) records.addPiece(bytes, box);
    const decoded = merged.shapes.map((bytes) => decodeShapes(bytes, ROOT, tile));
    pending = joinContents([pending, ...decoded.map((each) => ({ ...each, shapes: clipShapes(each.shapes, box) }))]);
    // A next step that is the same after a whole batch is one that cannot wait until it is complete.
    const isPartial = merged.nextStep === previous;
    previous = merged.nextStep;
    const end = isPartial ? merged.nextStep + 1 : merged.nextStep;
    const [shapes, rest] = splitShapes(pending, end, grouping);
    pending = rest;
    yield { points: records.takeBefore(end, box), shapes, isPartial };
  }
}

/** The shapes before a step in order, and the others. */
function splitShapes(contents: Contents, end: number, grouping: Grouping): [ShapeRows, Contents] {
  const { shapes, table } = contents;
  const none = new Uint32Array(0);
  if (shapes.length === 0) return [{ contents, steps: none, combinations: none }, emptyContents()];
  const length = rowCount(table[grouping.axisFields[0]] as Column);
  const steps = grouping.stepsOf(table, length);
  const ofShapes = gather(steps, shapes.firstRows);
  const order = sortedOrder(ofShapes);
  const count = lowerBound(gather(ofShapes, order), end);
  const taken = {
    contents: pickShapes(contents, order.subarray(0, count)),
    steps,
    combinations: grouping.combinationsOf(table, length),
  };
  return [taken, pickShapes(contents, order.subarray(count))];
}
