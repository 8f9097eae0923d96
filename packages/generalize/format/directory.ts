import { MAX_ZOOM, paddedBox, TILE_SIZE, type Tile, tileSpan } from '../../core/geo/tile.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import { openBlob, sealBlob } from './blob.ts';
import { FOREVER, thresholdCode } from './magnitude.ts';

/** Two thresholds, as magnitude codes: vertices of at most this error are gone, and regions of at most this area. */
export interface Level {
  error: number;
  area: number;
}

export const EXACT: Level = { error: 0, area: 0 };

/** The size of one sample, in pixels. Only leaves store vertices of smaller error. */
export const FINEST_TOLERANCE = 0.25;

/** The level of a tolerance in pixels and an area in square pixels, at a zoom. */
export function levelAt(z: number, pixels: number, squarePixels = 0): Level {
  const pixel = tileSpan(z) / TILE_SIZE;
  return { error: thresholdCode(pixels * pixel), area: thresholdCode(squarePixels * pixel * pixel) };
}

export function serves(stored: Level, wanted: Level): boolean {
  return stored.error <= wanted.error && stored.area <= wanted.area;
}

/** A page has everything visible in its node's padded box at its level, so it also serves coarser levels. */
export interface PageEntry extends Level {
  /** An index into the segment's list of blobs. */
  blob: number;
  offset: number;
  /** Includes the checksum. */
  length: number;
  /** Vertices to draw, counted once for each line or polygon that uses them. */
  cost: number;
}

/** A page with some of its lines and polygons already drawn, and no columns. It serves the levels from its own to `coarsest`. */
export interface TracedEntry extends PageEntry {
  coarsest: Level;
}

export interface PageNode {
  /** Tiles do not wrap: past the antimeridian `x` lies outside 0 to 2^z. */
  tile: Tile;
  /** A leaf has one exact page, which serves all below it. */
  isLeaf: boolean;
  /** From fine to coarse. A level with too many vertices has no page. */
  pages: PageEntry[];
  traced: TracedEntry[];
}

const nodeKey = ({ z, x, y }: Tile): string => `${z}/${x}/${y}`;

/** The least and the greatest x of a segment's vertices. */
export interface Span {
  west: number;
  east: number;
}

export class PageDirectory {
  readonly span: Span;
  readonly nodes = new Map<string, PageNode>();
  /** The `x` of each node at zoom 0: one for each copy of the world that the unwrapped data touches. */
  readonly turns: number[] = [];
  /** For each zoom, the finest level that all its nodes can serve. */
  readonly finest: Level[] = Array.from({ length: MAX_ZOOM + 1 }, () => ({ ...EXACT }));

  constructor(span: Span) {
    this.span = span;
  }

  add(node: PageNode): void {
    const { tile, pages } = node;
    this.nodes.set(nodeKey(tile), node);
    if (tile.z === 0) this.turns.push(tile.x);
    const finest = this.finest[tile.z];
    finest.error = Math.max(finest.error, pages[0]?.error ?? FOREVER);
    finest.area = Math.max(finest.area, pages[0]?.area ?? FOREVER);
  }

  at(tile: Tile): PageNode | undefined {
    return this.nodes.get(nodeKey(tile));
  }

  /** The tile's own node, or the leaf above it. Undefined where there is nothing. */
  serving({ z, x, y }: Tile): PageNode | undefined {
    // A copy of the world that only the halo touches is often a single leaf, which most tiles need not read.
    const { left, right } = paddedBox({ z, x, y });
    if (right < this.span.west || left > this.span.east) return undefined;
    for (let up = 0; up <= z; up++) {
      const node = this.at({ z: z - up, x: x >> up, y: y >> up });
      if (node) return up === 0 || node.isLeaf ? node : undefined;
    }
    return undefined;
  }
}

/** The cheapest page of a node that can serve a level. */
export function pageFor(node: PageNode, level: Level): PageEntry | undefined {
  return node.pages.findLast((page) => serves(page, level));
}

/** The cheapest traced page of a node that can serve every level from `finest` to `coarsest`. */
export function tracedFor({ traced }: PageNode, finest: Level, coarsest: Level): TracedEntry | undefined {
  const serving = traced.filter((page) => serves(page, finest) && serves(coarsest, page.coarsest));
  return serving.sort((a, b) => a.cost - b.cost)[0];
}

/** A bit of a node's flags, which says that traced pages follow its pages. */
const HAS_TRACED = 128;

export function encodeDirectory(directory: PageDirectory): Uint8Array {
  const out = new ByteWriter();
  out.signed(directory.span.west);
  out.signed(directory.span.east);
  const writeEntry = ({ error, area, blob, offset, length, cost }: PageEntry): void => {
    for (const value of [error, area, blob, offset, length, cost]) out.varint(value);
  };
  for (const { tile, isLeaf, pages, traced } of directory.nodes.values()) {
    out.byte(tile.z);
    out.signed(tile.x);
    out.varint(tile.y);
    out.byte(2 * pages.length + +isLeaf + (traced.length > 0 ? HAS_TRACED : 0));
    for (const page of pages) writeEntry(page);
    if (traced.length > 0) out.varint(traced.length);
    for (const page of traced) {
      writeEntry(page);
      out.varint(page.coarsest.error);
      out.varint(page.coarsest.area);
    }
  }
  return sealBlob(out.finish());
}

export function decodeDirectory(bytes: Uint8Array | undefined, key: string): PageDirectory {
  const reader = new ByteReader(openBlob(bytes, key));
  const next = (): number => reader.varint();
  const readEntry = (): PageEntry => ({
    error: next(),
    area: next(),
    blob: next(),
    offset: next(),
    length: next(),
    cost: next(),
  });
  const directory = new PageDirectory({ west: reader.signed(), east: reader.signed() });
  while (!reader.done) {
    const tile = { z: reader.byte(), x: reader.signed(), y: next() };
    const flags = reader.byte();
    const pages = Array.from({ length: (flags & ~HAS_TRACED) >> 1 }, readEntry);
    const traced = Array.from({ length: flags & HAS_TRACED ? next() : 0 }, () => ({
      ...readEntry(),
      coarsest: { error: next(), area: next() },
    }));
    directory.add({ tile, isLeaf: (flags & 1) === 1, pages, traced });
  }
  return directory;
}
