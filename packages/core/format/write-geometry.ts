import {
  type Contents,
  KIND_MASK,
  type Marks,
  NEW_POLYGON,
  type Shapes,
  StripKind,
  stripOffset,
  verticesOf,
} from '../features/contents.ts';
import { hilbertOrder } from '../geo/hilbert.ts';
import { paddedBox, type Tile, tileBox } from '../geo/tile.ts';
import { ByteWriter, bytesOf } from '../memory/bytes.ts';
import { Float64List, Uint32List } from '../memory/lists.ts';
import { PADDING, writeDeltas } from './deltas.ts';
import { CLOSED, LAST_IN_BLOCK, NEW_SHAPE, POINTS_PER_BLOCK, VERTICES_PER_BLOCK } from './geometry-layout.ts';
import { writeRtree } from './rtree.ts';

/** The geometry section, and the rows of the table in the order that it stores their features. */
export function writeGeometry(contents: Contents, tile: Tile): { bytes: Uint8Array; rows: Uint32List } {
  const { points, shapes, enclosing, table } = contents;
  const blocks = new BlockWriter(tile);
  const rows = new Uint32List();

  const sorted = points.isAlongCurve ? points : alongCurve(points);
  for (let first = 0; first < points.length; first += POINTS_PER_BLOCK) {
    blocks.addPoints(sorted.xy, first, Math.min(first + POINTS_PER_BLOCK, points.length));
  }
  if (sorted.rows) {
    rows.reserve(points.length);
    rows.values.set(sorted.rows);
    rows.length = points.length;
  }

  const pointBlocks = blocks.offsets.length;
  const weights = new ByteWriter();
  let shapeRows = 0;
  const { shapeOrder, firstParts, nextParts, partStrips } = partsInOrder(shapes);
  for (const shape of shapeOrder) {
    for (let part = firstParts[shape]; part >= 0; part = nextParts[part]) {
      blocks.addPart(shapes, partStrips[part], part === firstParts[shape] ? NEW_SHAPE : 0);
    }
    weights.varint(shapes.weights[shape]);
    shapeRows += shapes.weights[shape];
    if (table.length > 0) for (let i = 0; i < shapes.weights[shape]; i++) rows.push(shapes.firstRows[shape] + i);
  }
  blocks.endBlock();

  const out = new ByteWriter(blocks.out.length + 13 * blocks.offsets.length + 64);
  const shapeBlocks = blocks.offsets.length - pointBlocks;
  for (const count of [points.length, shapes.length, shapeRows, enclosing?.count ?? 0, shapeBlocks]) out.varint(count);
  if (shapeRows !== shapes.length) out.raw(weights.finish());
  writeRtree(out, blocks.boxes.view(), paddedBox(tile));
  out.raw(bytesOf(blocks.offsets.view()));
  out.raw(blocks.out.finish());
  out.raw(new Uint8Array(PADDING));
  return { bytes: out.finish(), rows };
}

function alongCurve({ length, xy, rows }: Marks): Marks {
  const order = hilbertOrder(xy);
  const sorted = new Float64Array(2 * length);
  for (let i = 0; i < length; i++) {
    const point = order[i];
    sorted[2 * i] = xy[2 * point];
    sorted[2 * i + 1] = xy[2 * point + 1];
    if (rows) order[i] = rows[point];
  }
  return { length, xy: sorted, rows: rows && order };
}

const continuesPolygon = (kind: number): boolean => kind >= StripKind.EDGES && !(kind & NEW_POLYGON);

/** A part is a polygon, a line or a set of points. Shapes, and the chain of parts of each, follow a Hilbert curve. */
interface PartOrder {
  shapeOrder: Uint32Array;
  firstParts: Int32Array;
  /** -1 after a shape's last part. */
  nextParts: Int32Array;
  partStrips: Uint32Array;
}

function partsInOrder(shapes: Shapes): PartOrder {
  const { strips, xy } = shapes;
  const starts = new Float64List();
  const [partShapes, partStrips] = [new Uint32List(), new Uint32List()];
  for (let shape = 0, strip = 0; shape < shapes.length; shape++) {
    for (const end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
      if (continuesPolygon(strips[strip])) continue;
      const vertex = (strips[strip] & KIND_MASK) === StripKind.BACKDROP ? 0 : strips[strip + 1];
      starts.pushPair(xy[2 * vertex] ?? 0, xy[2 * vertex + 1] ?? 0);
      partShapes.push(shape);
      partStrips.push(strip);
    }
  }
  const order = hilbertOrder(starts.view());
  const firstParts = new Int32Array(shapes.length).fill(-1);
  const nextParts = new Int32Array(order.length);
  for (const part of order.toReversed()) {
    nextParts[part] = firstParts[partShapes.values[part]];
    firstParts[partShapes.values[part]] = part;
  }
  const shapeOrder = new Uint32List();
  for (const part of order) if (firstParts[partShapes.values[part]] === part) shapeOrder.push(partShapes.values[part]);
  return { shapeOrder: shapeOrder.view(), firstParts, nextParts, partStrips: partStrips.view() };
}

/** All leaves share this buffer, which is safe because `writeGeometry` copies the bytes out before it returns. */
const blockBytes = new ByteWriter();

class BlockWriter {
  readonly out = blockBytes;
  readonly offsets = new Uint32List();
  readonly boxes = new Float64List();
  private readonly corner: Float64Array;
  private readonly last = new Float64Array(2);
  private shape = -1;
  private polygon = -1;
  /** Vertices in the open block of shapes, and where the flags of its last strip lie. */
  private blockVertices = 0;
  private flagsAt = 0;

  constructor(tile: Tile) {
    const { left, top } = tileBox(tile);
    this.corner = Float64Array.of(left, top);
    this.out.length = 0;
  }

  addPoints(xy: Float64Array, from: number, to: number): void {
    this.startBlock();
    this.writeVertices(xy, from, to);
    this.extendBox(xy, from, to);
  }

  addPart(shapes: Shapes, firstStrip: number, firstFlags: number): void {
    const { strips } = shapes;
    let flags = firstFlags;
    let strip = firstStrip;
    do {
      const kind = strips[strip] & KIND_MASK;
      const end = strips[strip + 2];
      // When a long line is split, consecutive strips share a vertex.
      const shared = kind === StripKind.LINE || kind === StripKind.EDGES ? 1 : 0;
      flags |= strips[strip];
      for (let from = strips[strip + 1], to = from; to < end; from = to - shared, flags = kind) {
        to = Math.min(end, from + 2 * VERTICES_PER_BLOCK);
        this.addStrip(flags, verticesOf(shapes, kind), from, to);
      }
      flags = 0;
      strip += 3;
    } while (strip < strips.length && continuesPolygon(strips[strip]));
  }

  endBlock(): void {
    if (this.blockVertices > 0) this.out.bytes[this.flagsAt] |= LAST_IN_BLOCK;
    this.blockVertices = 0;
  }

  private addStrip(flags: number, xy: Float64Array, from: number, to: number): void {
    const { out } = this;
    if (this.blockVertices === 0) {
      this.startBlock();
      out.varint(this.shape + 1);
      out.varint(this.polygon + 1);
    }
    if (flags & NEW_SHAPE) this.shape++;
    if (flags & NEW_POLYGON) this.polygon++;
    const kind = flags & KIND_MASK;
    const isClosed = to - from > 1 && xy[2 * from] === xy[2 * to - 2] && xy[2 * from + 1] === xy[2 * to - 1];
    const stored = isClosed ? to - 1 : to;
    this.flagsAt = out.length;
    out.byte(isClosed ? flags | CLOSED : flags);
    out.byte(stored - from);
    this.writeVertices(xy, from, stored);

    const box = this.boxes.length - 4;
    const { values } = this.boxes;
    if (kind === StripKind.BACKDROP) {
      values[box] = -Infinity;
      values[box + 1] = Math.min(values[box + 1], xy[2 * from]);
      values[box + 3] = Math.max(values[box + 3], xy[2 * to - 1]);
    } else {
      this.extendBox(xy, from, to);
    }
    // An unclosed part of a ring affects the fill of everything to its right, so its box extends to infinity.
    if (kind === StripKind.BACKDROP || (kind === StripKind.EDGES && !isClosed)) values[box + 2] = Infinity;
    this.blockVertices += to - from;
    if (this.blockVertices >= VERTICES_PER_BLOCK) this.endBlock();
  }

  private startBlock(): void {
    this.offsets.push(this.out.length);
    this.boxes.pushPair(Infinity, Infinity);
    this.boxes.pushPair(-Infinity, -Infinity);
    this.last.set(this.corner);
  }

  private writeVertices(xy: Float64Array, from: number, to: number): void {
    const { out, last } = this;
    out.signed(xy[2 * from] - last[0]);
    out.signed(xy[2 * from + 1] - last[1]);
    if (to - from > 1) writeDeltas(out, xy, from, to);
    last[0] = xy[2 * to - 2];
    last[1] = xy[2 * to - 1];
  }

  private extendBox(xy: Float64Array, from: number, to: number): void {
    const { values } = this.boxes;
    const box = this.boxes.length - 4;
    for (let i = 2 * from; i < 2 * to; i += 2) {
      if (xy[i] < values[box]) values[box] = xy[i];
      if (xy[i] > values[box + 2]) values[box + 2] = xy[i];
      if (xy[i + 1] < values[box + 1]) values[box + 1] = xy[i + 1];
      if (xy[i + 1] > values[box + 3]) values[box + 3] = xy[i + 1];
    }
  }
}
