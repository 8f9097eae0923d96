import { KIND_MASK, type Marks, NEW_POLYGON, type Shapes, StripKind } from '../features/contents.ts';
import { ShapesBuilder } from '../features/shapes-builder.ts';
import { type Box, paddedBox, type Tile, tileBox } from '../geo/tile.ts';
import { ByteReader } from '../memory/bytes.ts';
import { Float64List, Uint32List } from '../memory/lists.ts';
import { readDeltas } from './deltas.ts';
import { CLOSED, LAST_IN_BLOCK, NEW_SHAPE, POINTS_PER_BLOCK } from './geometry-layout.ts';
import { rtreeBytes, searchRtree } from './rtree.ts';

export interface Geometry {
  points: Marks;
  shapes: Shapes;
  enclosing: number;
  /** Rows of the leaf's table that points and shapes take. Those of anchors follow. */
  rows: number;
}

/** Reusable memory to decode into, which saves garbage collection. Each use overwrites the previous result. */
export class LeafScratch {
  readonly xy = new Float64List();
  readonly shapes = new ShapesBuilder();
}

/** Decodes the blocks of a leaf that can affect the window. The result may include geometry outside it. */
export function readGeometry(
  bytes: Uint8Array,
  leaf: Tile,
  window: Box,
  { withRows, scratch = new LeafScratch() }: { withRows: boolean; scratch?: LeafScratch },
): Geometry {
  const reader = new BlockReader(bytes, leaf);
  const pointCount = reader.varint();
  const shapeCount = reader.varint();
  const shapeRows = reader.varint();
  const enclosing = reader.varint();
  const pointBlocks = Math.ceil(pointCount / POINTS_PER_BLOCK);
  const blockCount = pointBlocks + reader.varint();
  let rowStarts: Uint32Array | undefined;
  if (shapeRows !== shapeCount) {
    rowStarts = new Uint32Array(shapeCount + 1);
    for (let shape = 0; shape < shapeCount; shape++) rowStarts[shape + 1] = rowStarts[shape] + reader.varint();
  }
  const tree = new DataView(bytes.buffer, bytes.byteOffset + reader.at);
  const found = searchRtree(tree, blockCount, paddedBox(leaf), window);
  reader.findBlocks(blockCount);

  const { xy } = scratch;
  xy.length = 0;
  const rows = withRows ? new Uint32List() : undefined;
  const firstOfShapes = found.findLastIndex((block) => block < pointBlocks) + 1;
  xy.reserve(2 * POINTS_PER_BLOCK * firstOfShapes);
  rows?.reserve(POINTS_PER_BLOCK * firstOfShapes);
  for (const block of found.slice(0, firstOfShapes)) {
    const first = block * POINTS_PER_BLOCK;
    const count = Math.min(POINTS_PER_BLOCK, pointCount - first);
    reader.startBlock(block);
    reader.readVertices(count, xy);
    if (rows) for (let i = 0; i < count; i++) rows.values[rows.length++] = first + i;
  }
  const rowOf = (shape: number): number => pointCount + (rowStarts ? rowStarts[shape] : shape);
  return {
    points: { length: xy.length / 2, xy: xy.view(), rows: rows?.view() },
    shapes: readShapes(reader, found.slice(firstOfShapes), rowOf, scratch.shapes.clear()),
    enclosing,
    rows: pointCount + shapeRows,
  };
}

function readShapes(
  reader: BlockReader,
  blocks: number[],
  rowOf: (shape: number) => number,
  out: ShapesBuilder,
): Shapes {
  out.xy.reserve(128 * blocks.length);
  // The block that began a shape or a polygon may have been skipped, so each is identified by its number.
  let openShape = -1;
  let openPolygon = -1;
  const endShape = (): void => out.endShape(rowOf(openShape), rowOf(openShape + 1) - rowOf(openShape));
  for (const block of blocks) {
    reader.startBlock(block);
    let shape = reader.varint() - 1;
    let polygon = reader.varint() - 1;
    for (let flags = 0; !(flags & LAST_IN_BLOCK); ) {
      flags = reader.byte();
      if (flags & NEW_SHAPE) shape++;
      if (flags & NEW_POLYGON) polygon++;
      if (shape !== openShape && openShape >= 0) endShape();
      openShape = shape;
      let kind = flags & KIND_MASK;
      const target = kind === StripKind.BACKDROP ? out.backdrops : out.xy;
      const start = target.length;
      reader.readVertices(reader.byte(), target);
      if (flags & CLOSED) target.pushPair(target.values[start], target.values[start + 1]);
      if (kind >= StripKind.EDGES && polygon !== openPolygon) {
        kind |= NEW_POLYGON;
        openPolygon = polygon;
      }
      out.addStrip(kind, start >> 1, target.length >> 1);
    }
  }
  if (openShape >= 0) endShape();
  return out.finish();
}

class BlockReader extends ByteReader {
  private readonly view: DataView;
  private readonly corner: Box;
  private offsetsAt = 0;
  private blocksAt = 0;
  private x = 0.5;
  private y = 0.5;

  constructor(bytes: Uint8Array, leaf: Tile) {
    super(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.corner = tileBox(leaf);
  }

  /** Locates the offsets and the blocks. The reader must be at the start of the R-tree. */
  findBlocks(count: number): void {
    this.offsetsAt = this.at + rtreeBytes(count);
    this.blocksAt = this.offsetsAt + 4 * count;
  }

  startBlock(block: number): void {
    this.at = this.blocksAt + this.view.getUint32(this.offsetsAt + 4 * block, true);
    this.x = this.corner.left;
    this.y = this.corner.top;
  }

  readVertices(count: number, out: Float64List): void {
    out.pushPair(this.x + this.signed(), this.y + this.signed());
    if (count > 1) readDeltas(this, this.view, count - 1, out);
    this.x = out.values[out.length - 2];
    this.y = out.values[out.length - 1];
  }
}
