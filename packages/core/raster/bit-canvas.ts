import { doublesAt, kernels, wordsAt } from '../simd/kernels.ts';
import type { Frame } from './frame.ts';
import { addToBitPlane, type BIT_PLANES, BIT_WORDS, type Grid } from './grid.ts';

const MAX_VERTICES = kernels.MAX_VERTICES.value;
const plane = wordsAt(kernels.PLANE, BIT_WORDS);
const vertices = doublesAt(kernels.VERTICES, 2 * MAX_VERTICES);

/** Lets the kernels draw strips of vertices on their bit plane, which starts empty. Only one canvas can be in use at a time. */
export class BitCanvas {
  private readonly xy: Float64Array;
  /** The vertices of `xy` that the kernels have a copy of. */
  private first = 0;
  private end = 0;

  constructor({ left, top, cellsPerUnit }: Frame, xy: Float64Array) {
    this.xy = xy;
    kernels.clearPlane();
    kernels.setFrame(left, top, cellsPerUnit);
  }

  /** Gives a kernel the vertices `from` to `to`, in pieces that share their ends. */
  draw(kernel: (from: number, to: number) => void, from: number, to: number): void {
    for (let at = from; ; at = this.end - 1) {
      if (at < this.first || at + 1 >= this.end) {
        this.first = at;
        this.end = Math.min(at + MAX_VERTICES, this.xy.length / 2);
        vertices.set(this.xy.subarray(2 * at, 2 * this.end));
      }
      kernel(at - this.first, Math.min(to, this.end) - this.first);
      if (to <= this.end) return;
    }
  }

  addTo(grid: Grid, name: (typeof BIT_PLANES)[number]): void {
    addToBitPlane(grid, name, plane);
  }
}
