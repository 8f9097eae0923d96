import type { RowSyntax } from '../../layer/format.ts';
import { CellSplitter, Incomplete, type Quoting } from './cells.ts';

const [TAB, QUOTE] = [0x09, 0x22];
/** To tell a stray quote from one that opens a cell of several lines, this much of what follows its line is examined. */
const MAX_EXAMINED_LINES = 16;
export const MAX_EXAMINED_BYTES = 2 ** 16;

/**
 * Splits rows as RFC 4180 says, and repairs those whose quotes break it. A quote that is still open at the end of a
 * row's first line is stray if that line and the next ones are each a whole row without it.
 */
export class RowSplitter {
  readonly cells: CellSplitter;
  /** Set when `split` has read a stray quote as an ordinary character. */
  hasStrayQuote = false;
  private readonly syntax: RowSyntax;
  private readonly quoting: Quoting;
  /** Splits the lines that follow a doubtful quote. */
  private readonly ahead: CellSplitter;

  constructor(syntax: RowSyntax) {
    this.syntax = syntax;
    this.quoting = syntax.backslashes ? 'backslash' : 'doubled';
    this.cells = new CellSplitter(syntax.delimiter);
    this.ahead = new CellSplitter(syntax.delimiter);
  }

  /** As `CellSplitter.split`. */
  split(bytes: Buffer, start: number, end: number, last: boolean): number {
    const { cells, quoting } = this;
    const next = this.splitLine(bytes, start, end, last);
    return next === undefined ? cells.split(bytes, start, end, last, quoting, false) : next;
  }

  /** As `split` for a row that is one line. Returns undefined if a quoted cell continues on the next line. */
  splitLine(bytes: Buffer, start: number, end: number, last: boolean): number | undefined {
    const { cells, quoting } = this;
    const next = cells.split(bytes, start, end, last, quoting, true);
    if (next === Incomplete.QUOTE) return this.splitLastLine(bytes, start, end);
    if (next < 0 || (cells.isClean && cells.count === this.syntax.width)) return next;
    if (!bytes.subarray(start, next).includes(QUOTE)) return next;
    const { openCell } = cells;
    const repair = this.repair(cells, bytes, start, end, last);
    if (openCell < 0 || repair === 'backslash') return next;
    if (repair === undefined || this.syntax.positions.includes(openCell)) return undefined;
    const isStray = this.areWholeRows(bytes, next, end, last);
    this.hasStrayQuote ||= isStray === true;
    return isStray === undefined ? Incomplete.ROW : isStray ? next : undefined;
  }

  /** A quote that is open where the text ends is stray if the line is a whole row, unless a cut cell would look the same. */
  private splitLastLine(bytes: Buffer, start: number, end: number): number {
    const { cells } = this;
    const { width, delimiter } = this.syntax;
    if (cells.split(bytes, start, end, true, 'backslash', true) >= 0 && cells.isClean && cells.count === width)
      return end;
    cells.split(bytes, start, end, true, 'none', true);
    const isStray =
      cells.count === width && (delimiter === TAB || !bytes.subarray(cells.starts[width - 1], end).includes(QUOTE));
    this.hasStrayQuote ||= isStray;
    return isStray ? end : Incomplete.QUOTE;
  }

  /** Splits a line in the first way that gives as many cells as the header has. Returns undefined if none does. */
  private repair(cells: CellSplitter, bytes: Buffer, start: number, end: number, last: boolean) {
    const { width } = this.syntax;
    const fits = (quoting: Quoting) =>
      cells.split(bytes, start, end, last, quoting, true) >= 0 && cells.count === width;
    if (fits(this.quoting) && cells.isClean) return 'as stated';
    if (this.quoting === 'doubled' && fits('backslash') && cells.isClean) return 'backslash';
    if (fits(this.quoting)) return 'as stated';
    // A row that only lacks its last cells could seem whole without its quotes, but then it has a position with them.
    const isDamaged = this.syntax.delimiter === TAB || !cells.isClean;
    const wasPlaced = this.hasPosition(cells, bytes);
    if (fits('none') && (isDamaged || (!wasPlaced && this.hasPosition(cells, bytes)))) return 'none';
    fits(this.quoting);
    return undefined;
  }

  private hasPosition({ starts, ends, count }: CellSplitter, bytes: Buffer): boolean {
    const { positions } = this.syntax;
    const hasDigit = (cell: number) => cell < count && /\d/.test(bytes.toString('latin1', starts[cell], ends[cell]));
    return positions.length > 0 && positions.every(hasDigit);
  }

  /** Whether the lines from `start` up to the next quote are whole rows. Undefined if it needs more text to tell. */
  private areWholeRows(bytes: Buffer, start: number, end: number, last: boolean): boolean | undefined {
    const { ahead } = this;
    const { delimiter, width } = this.syntax;
    // Prose may well have as many commas as a row, so a line must also have a position to count as evidence.
    let [lines, placedLines] = [0, 0];
    for (let at = start; lines < MAX_EXAMINED_LINES; ) {
      if (at >= end) return last ? true : undefined;
      const next = ahead.split(bytes, at, end, last, 'none', true);
      if ((next < 0 ? end : next) > start + MAX_EXAMINED_BYTES) return lines > 0;
      if (next < 0) return undefined;
      if (!ahead.isBlankFrom(bytes, 0)) {
        const hasQuote = bytes.subarray(at, next).includes(QUOTE);
        if (hasQuote) this.repair(ahead, bytes, at, end, last);
        if (ahead.count !== width) return false;
        const isPlaced = delimiter === TAB || this.hasPosition(ahead, bytes);
        // Doubled quotes would not close the cell.
        if (hasQuote && bytes.toString('latin1', at, next).replaceAll('""', '').includes('"'))
          return isPlaced || placedLines >= 3;
        if (isPlaced) placedLines++;
        lines++;
      }
      at = next;
    }
    return true;
  }
}
