import { LIMITS } from '../../base/limits.ts';
import type { Strings } from '../../text/strings.ts';

const [LF, CR, SPACE, QUOTE, BACKSLASH] = [0x0a, 0x0d, 0x20, 0x22, 0x5c];

/** Why a splitter found no whole row. */
export const Incomplete = { ROW: -1, QUOTE: -2 } as const;

/** How a quote within a quoted cell is written. With `none`, no quote opens a cell. */
export type Quoting = 'doubled' | 'backslash' | 'none';

const Escapes = { NONE: 0, DOUBLED: 1, BACKSLASH: 2 } as const;

/** Finds the cells of one CSV row at a time, making no strings. */
export class CellSplitter {
  readonly starts = new Int32Array(LIMITS.columns + 1);
  readonly ends = new Int32Array(LIMITS.columns + 1);
  /** Non-zero for a cell that holds escaped quotes. */
  readonly escaped = new Uint8Array(LIMITS.columns + 1);
  /** The number of cells, capped at `LIMITS.columns + 1`. */
  count = 0;
  /** The line breaks in the row, its own included. */
  lines = 0;
  /** Whether a line break ended the row, and not the end of the text. */
  terminated = false;
  /** Whether every quote that opens a cell has a closing quote at the cell's end. */
  isClean = true;
  /** Whether a quoted cell ran over lines and then did not end cleanly, as when a quote is never closed. */
  runaway = false;
  /** With `oneLine`, the first cell whose quote is not closed on the line, or -1. */
  openCell = -1;
  private readonly delimiter: number;
  private readonly stops = new Uint8Array(256);

  constructor(delimiter: number) {
    this.delimiter = delimiter;
    for (const byte of [0, LF, CR, delimiter]) this.stops[byte] = 1;
  }

  /**
   * Returns where the next row starts, or an `Incomplete`. `bytes[end]` must be 0, and `last` says that no text follows.
   * With `oneLine`, a quote that is not closed on its line is an ordinary character.
   */
  split(bytes: Buffer, start: number, end: number, last: boolean, quoting: Quoting, oneLine: boolean): number {
    const { starts, ends, escaped, stops, delimiter } = this;
    const opening = quoting === 'none' ? -1 : QUOTE;
    let count = 0;
    let at = start;
    let byte: number;
    this.lines = 0;
    this.runaway = false;
    this.isClean = true;
    this.openCell = -1;
    for (;;) {
      while (bytes[at] === SPACE) at++;
      starts[count] = at;
      escaped[count] = Escapes.NONE;
      const linesBefore = this.lines;
      const closing = bytes[at] === opening ? this.closingQuote(bytes, at + 1, end, count, quoting, oneLine) : -1;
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
      } else if (closing >= 0) {
        this.isClean = false;
        this.runaway ||= this.lines > linesBefore;
      }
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
    if (this.escaped[cell] === Escapes.NONE) return text;
    return this.escaped[cell] === Escapes.DOUBLED
      ? text.replaceAll('""', '"')
      : text.replace(/\\(["\\])|"(")/g, '$1$2');
  }

  /** Whether the cells from `first` on hold nothing. */
  isBlankFrom(bytes: Buffer, first: number): boolean {
    for (let cell = first; cell < this.count; cell++) {
      for (let at = this.starts[cell]; at < this.ends[cell]; at++) if (bytes[at] > SPACE) return false;
    }
    return true;
  }

  /** The offset of the quote that closes a cell. It is `end` if the text ends first, and -1 if `oneLine` and the line does. */
  private closingQuote(bytes: Buffer, start: number, end: number, cell: number, quoting: Quoting, oneLine: boolean) {
    const escapes = quoting === 'backslash' ? Escapes.BACKSLASH : Escapes.DOUBLED;
    const escapeByte = quoting === 'backslash' ? BACKSLASH : QUOTE;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte > QUOTE && byte !== escapeByte) continue;
      if (byte === QUOTE || byte === BACKSLASH) {
        if (bytes[at + 1] === QUOTE || bytes[at + 1] === byte) {
          this.escaped[cell] = escapes;
          at++;
        } else if (byte === QUOTE) return at;
      } else if (oneLine && (byte === LF || byte === CR)) {
        this.escaped[cell] = Escapes.NONE;
        this.isClean = false;
        if (this.openCell < 0) this.openCell = cell;
        return -1;
      } else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) this.lines++;
    }
    return end;
  }
}
