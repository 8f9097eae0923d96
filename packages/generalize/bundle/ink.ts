import { CELLS, type Frame } from './frame.ts';

/** Ink is counted at the last zoom at which the frame is at most this many pixels wide. */
const SIDE = 1024;

/** The pixels of a frame that some link touches. */
export class Ink {
  readonly pixels = new Uint8Array(SIDE * SIDE);
  readonly zoom: number;
  private readonly pixelsPerCell: number;
  private readonly worldPixels: number;
  /** Where the frame's corner lies within its pixel, so that these pixels are those of the tiles. */
  private readonly offsets: number[];

  constructor({ left, top, side }: Frame) {
    this.zoom = Math.floor(Math.log2(SIDE / 256 / side));
    this.worldPixels = 256 * 2 ** this.zoom;
    this.pixelsPerCell = (side * this.worldPixels) / CELLS;
    this.offsets = [left, top].map((at) => at * this.worldPixels - Math.floor(at * this.worldPixels));
  }

  /** Draws a path in cells. */
  draw(path: Float64Array): void {
    const { pixels, pixelsPerCell, worldPixels, offsets } = this;
    for (let at = 2; at < path.length; at += 2) {
      const dx = (path[at] - path[at - 2]) * pixelsPerCell;
      const dy = (path[at + 1] - path[at - 1]) * pixelsPerCell;
      const steps = Math.min(2 * SIDE, Math.ceil(Math.abs(dx) + Math.abs(dy)) || 1);
      const stepX = dx / steps;
      const stepY = dy / steps;
      let x = path[at - 2] * pixelsPerCell + offsets[0];
      let y = path[at - 1] * pixelsPerCell + offsets[1];
      for (let step = 0; step <= steps; step++, x += stepX, y += stepY) {
        const column = Math.floor(x) & (worldPixels - 1);
        if (column < SIDE && y >= 0 && y < SIDE) pixels[(y | 0) * SIDE + column] = 1;
      }
    }
  }

  add(pixels: Uint8Array): void {
    for (let at = 0; at < pixels.length; at++) this.pixels[at] |= pixels[at];
  }

  count(): number {
    return this.pixels.reduce((sum, pixel) => sum + pixel, 0);
  }
}
