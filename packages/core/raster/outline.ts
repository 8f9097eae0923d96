// A fast path for a large shape of few vertices, such as a convex polygon or a straight line. Footprint is the general form.
import { KIND_MASK, NEW_POLYGON, type Shapes, StripKind, stripOffset } from '../features/contents.ts';
import { kernels, wordsAt } from '../simd/kernels.ts';
import type { Frame } from './frame.ts';
import { FINE_SIDE } from './grid.ts';

const MAX_VERTICES = 64;
/** A shape is large if its edges run at least this many cells up and down, and this many for each vertex. */
const MIN_ROWS = { shape: 32, vertex: 3 };
const BLOCKS = kernels.BLOCKS.value;
const listed = wordsAt(kernels.OUTLINE_SPANS, 4 * FINE_SIDE);

/** Whether a shape is only lines or one polygon, and is large enough at this scale for the fast path to pay. */
export function isLargeOutline(shapes: Shapes, shape: number, cellsPerUnit: number): boolean {
  const { strips, xy, backdrops } = shapes;
  const first = stripOffset(shapes, shape);
  const isLine = strips[first] === StripKind.LINE;
  let vertices = 0;
  let height = 0;
  for (let strip = first, end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
    const kind = strips[strip] & KIND_MASK;
    const beginsPolygon = (strips[strip] & NEW_POLYGON) !== 0;
    if (isLine ? kind !== StripKind.LINE : kind < StripKind.EDGES || beginsPolygon !== (strip === first)) return false;
    vertices += strips[strip + 2] - strips[strip + 1];
    if (vertices > MAX_VERTICES) return false;
    const from = 2 * strips[strip + 1];
    const to = 2 * strips[strip + 2];
    if (kind === StripKind.BACKDROP) for (let i = from; i < to; i += 2) height += backdrops[i + 1] - backdrops[i];
    else if (to - from < 4) return false;
    else for (let i = from + 3; i < to; i += 2) height += Math.abs(xy[i] - xy[i - 2]);
  }
  return height * cellsPerUnit >= Math.max(MIN_ROWS.shape, MIN_ROWS.vertex * vertices);
}

/** Adds a large outline to the kernels' steps of counts. Returns false, having added nothing, if it needs the general form. */
export function countOutline(shapes: Shapes, shape: number, frame: Frame): boolean {
  addOutline(shapes, shape, frame, frame.side);
  if (kernels.finishOutline(frame.side + 1) < 0) return false;
  kernels.countOutline(shapes.weights[shape]);
  return true;
}

/** Writes the spans of a large outline in the form of `Footprint.spans`. Returns how many numbers it wrote, or -1 if it needs the general form. */
export function findOutline(shapes: Shapes, shape: number, frame: Frame, spans: Int32Array): number {
  addOutline(shapes, shape, frame, frame.side);
  const length = kernels.finishOutline(frame.side);
  if (length > 0) spans.set(listed.subarray(0, length));
  return length;
}

/** Whether a shape is a large outline that touches only blocks of the kernels' bit plane that are already full. */
export function isHidden(shapes: Shapes, shape: number, frame: Frame): boolean {
  // Size is judged in pixels, since a polygon of a few samples is filled sooner than it is tested.
  if (!isLargeOutline(shapes, shape, frame.cellsPerUnit / 4) || !kernels.hasFullBlocks()) return false;
  addOutline(shapes, shape, frame, BLOCKS);
  return kernels.finishOutline(BLOCKS) >= 0 && kernels.isOutlineFull() !== 0;
}

/** Gives the kernels the edges of a shape, for a plane of `side` cells that covers the frame. */
function addOutline(shapes: Shapes, shape: number, frame: Frame, side: number): void {
  const { strips, xy, backdrops } = shapes;
  const { left, top } = frame;
  const scale = frame.cellsPerUnit * (side / frame.side);
  kernels.startOutline(side);
  for (let strip = stripOffset(shapes, shape), end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
    const kind = strips[strip] & KIND_MASK;
    const from = 2 * strips[strip + 1];
    const to = 2 * strips[strip + 2];
    if (kind === StripKind.BACKDROP) {
      for (let i = from; i < to; i += 2)
        kernels.addOutlineBackdrop((backdrops[i] - top) * scale, (backdrops[i + 1] - top) * scale);
      continue;
    }
    for (let i = from + 2; i < to; i += 2) {
      const a = xy[i - 1] <= xy[i + 1] ? i - 2 : i;
      const b = 2 * i - 2 - a;
      const ax = (xy[a] - left) * scale;
      const ay = (xy[a + 1] - top) * scale;
      const bx = (xy[b] - left) * scale;
      const by = (xy[b + 1] - top) * scale;
      if (!kernels.addOutlineEdge(ax, ay, bx, by, kind === StripKind.EDGES ? 1 : 0)) return;
    }
  }
}
