import { KIND_MASK, NEW_POLYGON, type Shapes, StripKind } from '../features/contents.ts';
import { lowestBit } from './bit-rows.ts';
import type { Frame } from './frame.ts';

/** Takes the cells `from` to `to` (exclusive, and greater) of a row. */
export interface SpanSink {
  span(row: number, from: number, to: number): void;
}

/** A row with this many crossings has moved them from its two slots to the bitmap. */
const SPILLED = 3;

/**
 * Finds the cell centres inside one polygon by the even-odd rule. Edges come in any order. Most rows are crossed
 * twice, so a row keeps two columns; further crossings flip bits of a bitmap, which bounds memory whatever the polygon.
 */
export class Scanline {
  private readonly side: number;
  private readonly rowWords: number;
  private readonly crossings: Uint8Array;
  private readonly columns: Int32Array;
  private readonly flips: Int32Array;
  private top: number;
  private bottom = 0;

  constructor(side: number) {
    this.side = side;
    this.top = side;
    this.rowWords = side / 32;
    this.crossings = new Uint8Array(side);
    this.columns = new Int32Array(2 * side);
    this.flips = new Int32Array(side * this.rowWords);
  }

  /** Gives the sink the inside of the polygon whose strips start at offset `first`. */
  polygon(shapes: Shapes, first: number, frame: Frame, sink: SpanSink): void {
    const { strips, xy, backdrops } = shapes;
    const { left, top, cellsPerUnit } = frame;
    let strip = first;
    do {
      const from = 2 * strips[strip + 1];
      const to = 2 * strips[strip + 2];
      if ((strips[strip] & KIND_MASK) === StripKind.BACKDROP) {
        for (let i = from; i < to; i += 2)
          this.edge(0, (backdrops[i] - top) * cellsPerUnit, 0, (backdrops[i + 1] - top) * cellsPerUnit);
      } else {
        let ay = (xy[from + 1] - top) * cellsPerUnit;
        for (let i = from + 2; i < to; i += 2) {
          const by = (xy[i + 1] - top) * cellsPerUnit;
          if (Math.ceil(ay - 0.5) !== Math.ceil(by - 0.5)) {
            const ax = (xy[i - 2] - left) * cellsPerUnit;
            const bx = (xy[i] - left) * cellsPerUnit;
            if (ay < by) this.edge(ax, ay, bx, by);
            else this.edge(bx, by, ax, ay);
          }
          ay = by;
        }
      }
      strip += 3;
    } while (strip < strips.length && strips[strip] >= StripKind.EDGES && !(strips[strip] & NEW_POLYGON));
    this.drain(sink);
  }

  /** An edge in cell units, with `ay` at most `by`. Inside and outside swap to its right. */
  private edge(ax: number, ay: number, bx: number, by: number): void {
    const { side, crossings, columns } = this;
    if (by <= 0 || ay >= side) return;
    const first = ay > 0 ? Math.ceil(ay - 0.5) | 0 : 0;
    const end = by < side ? Math.ceil(by - 0.5) | 0 : side;
    if (first < this.top) this.top = first;
    if (end > this.bottom) this.bottom = end;
    const slope = (bx - ax) / (by - ay);
    for (let row = first; row < end; row++) {
      const x = ax + (row + 0.5 - ay) * slope - 0.5;
      if (x > side - 1) continue;
      const column = x > 0 ? Math.ceil(x) | 0 : 0;
      const count = crossings[row];
      if (count < 2) {
        columns[2 * row + count] = column;
        crossings[row] = count + 1;
        continue;
      }
      if (count === 2) {
        this.flip(row, columns[2 * row]);
        this.flip(row, columns[2 * row + 1]);
        crossings[row] = SPILLED;
      }
      this.flip(row, column);
    }
  }

  /** Gives the sink the inside of the edges added so far, and forgets them. */
  private drain(sink: SpanSink): void {
    const { side, crossings, columns } = this;
    for (let row = this.top; row < this.bottom; row++) {
      const count = crossings[row];
      if (count === 0) continue;
      crossings[row] = 0;
      const a = columns[2 * row];
      const b = count === 1 ? side : columns[2 * row + 1];
      if (count === SPILLED) this.drainFlips(row, sink);
      else if (a < b) sink.span(row, a, b);
      else if (b < a) sink.span(row, b, a);
    }
    this.top = side;
    this.bottom = 0;
  }

  private flip(row: number, column: number): void {
    this.flips[row * this.rowWords + (column >> 5)] ^= 1 << column;
  }

  private drainFlips(row: number, sink: SpanSink): void {
    const { flips, rowWords } = this;
    let from = -1;
    for (let word = 0, at = row * rowWords; word < rowWords; word++, at++) {
      for (let bits = flips[at]; bits !== 0; bits &= bits - 1) {
        const column = 32 * word + lowestBit(bits);
        if (from >= 0) sink.span(row, from, column);
        from = from < 0 ? column : -1;
      }
      flips[at] = 0;
    }
    if (from >= 0) sink.span(row, from, this.side);
  }
}
