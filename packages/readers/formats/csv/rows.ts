import { LIMITS } from '../../base/limits.ts';
import type { Strings } from '../../text/strings.ts';

const [LF, CR, SPACE, QUOTE] = [0x0a, 0x0d, 0x20, 0x22];

/** Why `RowSplitter.split` found no whole row. */
export const Incomplete = { ROW: -1, QUOTE: -2 } as const;

/** Finds the cells of one CSV row at a time, making no strings. */
export class RowSplitter {
  readonly starts = new Int32Array(LIMITS.columns + 1);
  readonly ends = new Int32Array(LIMITS.columns + 1);
  /** Whether a cell holds doubled quotes. */
  readonly escaped = new Uint8Array(LIMITS.columns + 1);
  /** The number of cells, capped at `LIMITS.columns + 1`. */
  count = 0;
  /** The line breaks in the row, its own included. */
  lines = 0;
  /** Whether a line break ended the row, and not the end of the text. */
  terminated = false;
  /** Whether a quoted cell ran over lines and then did not end cleanly, as when a quote is never closed. */
  runaway = false;
  private readonly delimiter: number;
  private readonly stops = new Uint8Array(256);

  constructor(delimiter: number) {
    this.delimiter = delimiter;
    for (const byte of [0, LF, CR, delimiter]) this.stops[byte] = 1;
  }

  /** Returns where the next row starts, or an `Incomplete`. `bytes[end]` must be 0, and `last` says that no text follows. */
  split(bytes: Buffer, start: number, end: number, last: boolean): number {
    const { starts, ends, escaped, stops, delimiter } = this;
    let count = 0;
    let at = start;
    let byte: number;
    this.lines = 0;
    this.runaway = false;
    for (;;) {
      while (bytes[at] === SPACE) at++;
      starts[count] = at;
      escaped[count] = 0;
      const linesBefore = this.lines;
      const closing = bytes[at] === QUOTE ? this.closingQuote(bytes, at + 1, end, count) : -1;
      if (closing === end) return last ? Incomplete.QUOTE : Incomplete.ROW;
      if (closing >= 0) at = closing + 1;
      for (;;) {
        byte = bytes[at];
        while (stops[byte] === 0) byte = bytes[++at];
        if (byte !== 0 || at >= end) break;
        at++;
      }
      let cellEnd = at;
      while (cellEnd > starts[count] && bytes[cellEnd - 1] === SPACE) cellEnd--;
      if (closing >= 0 && cellEnd === closing + 1) {
        starts[count]++;
        cellEnd--;
      } else if (closing >= 0 && this.lines > linesBefore) this.runaway = true;
      ends[count] = cellEnd;
      if (byte !== delimiter) break;
      if (count < LIMITS.columns) count++;
      at++;
    }
    this.count = count + 1;
    this.terminated = at < end;
    if (!last && (at >= end || (byte === CR && at + 1 === end))) return Incomplete.ROW;
    if (at >= end) return end;
    this.lines++;
    return byte === CR && bytes[at + 1] === LF ? at + 2 : at + 1;
  }

  text(bytes: Buffer, cell: number, strings: Strings): string {
    if (cell >= this.count) return '';
    const text = strings.at(bytes, this.starts[cell], this.ends[cell]);
    return this.escaped[cell] ? text.replaceAll('""', '"') : text;
  }

  /** Whether the cells from `first` on hold nothing. */
  isBlankFrom(bytes: Buffer, first: number): boolean {
    for (let cell = first; cell < this.count; cell++) {
      for (let at = this.starts[cell]; at < this.ends[cell]; at++) if (bytes[at] > SPACE) return false;
    }
    return true;
  }

  /** The offset of the quote that closes a cell, or `end` if there is none. */
  private closingQuote(bytes: Buffer, start: number, end: number, cell: number): number {
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte > QUOTE) continue;
      if (byte === QUOTE) {
        if (bytes[at + 1] !== QUOTE) return at;
        this.escaped[cell] = 1;
        at++;
      } else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) this.lines++;
    }
    return end;
  }
}
