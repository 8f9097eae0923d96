// A site is a point from which distance is measured. It is a point of a feature, or stands in for the features near it.
import { type Contents, KIND_MASK, StripKind } from '../../core/features/contents.ts';
import { type Box, paddedBox, type Tile } from '../../core/geo/tile.ts';
import { Float64List } from '../../core/memory/lists.ts';
import { lowestBit } from '../../core/raster/bit-rows.ts';
import { type Frame, frameOf } from '../../core/raster/frame.ts';
import { type Grid, ROW_WORDS, SAMPLE_SIDE } from '../../core/raster/grid.ts';
import { UNIT, writeParallel } from './ellipsoid.ts';

/**
 * The numbers of a site. Some feature lies within ERROR metres of the Earth-centred position (X, Y, Z), and all that
 * the site stands for lies within EXTENT metres of it. MAP_X and MAP_Y are its position in index units.
 */
export const Site = { X: 0, Y: 1, Z: 2, ERROR: 3, EXTENT: 4, MAP_X: 5, MAP_Y: 6, LENGTH: 7 } as const;

/** In samples, the greatest distance from a mark to its geometry, and from geometry to the nearest mark. */
const MARK_ERROR = Math.SQRT1_2;
const MARK_EXTENT = 1.5;
/** A block of marks is one word wide and as many rows high. */
const BLOCK = 32;

export class Sites extends Float64List {
  get count(): number {
    return this.length / Site.LENGTH;
  }

  /** All four arguments are in index units. */
  add(x: number, y: number, error = 0, extent = 0): void {
    this.reserve(Site.LENGTH);
    const { values, length: at } = this;
    writeParallel(y, values, at + Site.Y);
    const radius = values[at + Site.Y];
    values[at + Site.X] = radius * Math.cos(x * UNIT);
    values[at + Site.Y] = radius * Math.sin(x * UNIT);
    // The last factor allows for the scale of the map changing within the extent.
    const metres = radius * UNIT * (1 + 2 * extent * UNIT);
    values[at + Site.ERROR] = error * metres;
    values[at + Site.EXTENT] = extent * metres;
    values[at + Site.MAP_X] = x;
    values[at + Site.MAP_Y] = y;
    this.length += Site.LENGTH;
  }
}

/** The marks of one Grid. They become sites in two steps, so that most of a dense plane is never visited. */
export class Marks {
  private readonly planes: Int32Array[];
  private readonly frame: Frame;
  /** For each block that has a site, the number of that site and the block's first word. */
  private readonly blocks: [site: number, word: number][] = [];

  constructor({ points, lines }: Grid, tile: Tile) {
    this.planes = [points, lines].filter((plane) => plane !== undefined);
    this.frame = frameOf(tile, SAMPLE_SIDE);
  }

  /** Adds one site for each block with marks that meets the box. The site is a mark near the block's middle row. */
  addBlocks(sites: Sites, box: Box): void {
    const { left, top, cellsPerUnit } = this.frame;
    const blockAt = (offset: number, slack: number) => Math.floor((offset * cellsPerUnit + slack) / BLOCK);
    const range = (from: number, to: number) => [
      Math.max(0, blockAt(from, -2)),
      Math.min(ROW_WORDS - 1, blockAt(to, 2)),
    ];
    const [firstColumn, lastColumn] = range(box.left - left, box.right - left);
    const [firstRow, lastRow] = range(box.top - top, box.bottom - top);
    for (let row = firstRow; row <= lastRow && this.planes.length > 0; row++) {
      for (let column = firstColumn; column <= lastColumn; column++) {
        const first = row * BLOCK * ROW_WORDS + column;
        for (let turn = 0; turn < BLOCK; turn++) {
          const dy = BLOCK / 2 + (turn & 1 ? ~(turn >> 1) : turn >> 1);
          const word = this.word(first + dy * ROW_WORDS);
          if (word === 0) continue;
          const dx = lowestBit(word & (-1 << (BLOCK / 2)) || word);
          const [farX, farY] = [Math.max(dx, BLOCK - 1 - dx), Math.max(dy, BLOCK - 1 - dy)];
          this.blocks.push([sites.count, first]);
          this.addMark(sites, column * BLOCK + dx, row * BLOCK + dy, Math.sqrt(farX * farX + farY * farY));
          break;
        }
      }
    }
  }

  /** Adds a site for each mark of the blocks whose sites are flagged. */
  addMarks(sites: Sites, flagged: Uint8Array): void {
    for (const [site, first] of this.blocks) {
      for (let at = first, end = flagged[site] ? first + BLOCK * ROW_WORDS : first; at < end; at += ROW_WORDS) {
        for (let word = this.word(at); word !== 0; word &= word - 1) {
          this.addMark(sites, (at % ROW_WORDS) * BLOCK + lowestBit(word), Math.floor(at / ROW_WORDS), 0);
        }
      }
    }
  }

  private word(at: number): number {
    const { planes } = this;
    return planes.length === 1 ? planes[0][at] : planes[0][at] | planes[1][at];
  }

  private addMark(sites: Sites, column: number, row: number, extent: number): void {
    const { left, top, cellsPerUnit } = this.frame;
    const unit = 1 / cellsPerUnit;
    sites.add(left + column * unit, top + row * unit, MARK_ERROR * unit, (MARK_EXTENT + extent) * unit);
  }
}

/** Adds the vertices of a tile's geometry that lie in the box, and points along its edges at most `spacing` apart. */
export function addGeometry(sites: Sites, { points, shapes }: Contents, tile: Tile, box: Box, spacing: number): void {
  const padded = paddedBox(tile);
  const [left, top] = [Math.max(box.left, padded.left), Math.max(box.top, padded.top)];
  const [right, bottom] = [Math.min(box.right, padded.right), Math.min(box.bottom, padded.bottom)];
  const addVertices = (xy: Float64Array, from: number, to: number): void => {
    for (let i = 2 * from; i < 2 * to; i += 2) {
      if (xy[i] >= left && xy[i] <= right && xy[i + 1] >= top && xy[i + 1] <= bottom) sites.add(xy[i], xy[i + 1]);
    }
  };
  const bisect = (ax: number, ay: number, bx: number, by: number): void => {
    if (Math.max(ax, bx) < left || Math.min(ax, bx) > right) return;
    if (Math.max(ay, by) < top || Math.min(ay, by) > bottom) return;
    if ((bx - ax) * (bx - ax) + (by - ay) * (by - ay) <= spacing * spacing) return;
    const [x, y] = [(ax + bx) / 2, (ay + by) / 2];
    sites.add(x, y);
    bisect(ax, ay, x, y);
    bisect(x, y, bx, by);
  };
  addVertices(points.xy, 0, points.length);
  const { strips, xy } = shapes;
  for (let strip = 0; strip < strips.length; strip += 3) {
    const kind = strips[strip] & KIND_MASK;
    if (kind === StripKind.BACKDROP) continue;
    addVertices(xy, strips[strip + 1], strips[strip + 2]);
    if (kind === StripKind.POINTS) continue;
    for (let i = 2 * strips[strip + 1] + 2; i < 2 * strips[strip + 2]; i += 2)
      bisect(xy[i - 2], xy[i - 1], xy[i], xy[i + 1]);
  }
}
