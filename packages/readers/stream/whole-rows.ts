import { Incomplete } from '../formats/csv/cells.ts';
import { RowSplitter } from '../formats/csv/rows.ts';
import type { RowSyntax } from '../layer/format.ts';

const [LF, CR, SPACE, QUOTE] = [0x0a, 0x0d, 0x20, 0x22];
/** A quote that is still open this many lines later is taken for a stray one, so that it cannot hold up the stream. */
const MAX_QUOTED_LINES = 100;

export interface WholeRows {
  /** The rows. Lines that a reader could not get past are blank in it. */
  text: Buffer;
  /** The positions of those lines, from 0. */
  badLines: number[];
}

export function countLines(text: Buffer, start = 0, end = text.length): number {
  let lines = 0;
  for (let at = text.indexOf(LF, start); at >= 0 && at < end; at = text.indexOf(LF, at + 1)) lines++;
  return lines;
}

const lineEnd = (text: Buffer, start: number): number => text.indexOf(LF, start) + 1 || text.length;

function blank(text: Buffer, start: number, end: number): void {
  text.fill(SPACE, start, text[end - 1] === LF ? end - 1 : end);
}

function isJsonLine(line: string): boolean {
  const text = line.replace('\x1e', '').trim().replace(/,$/, '');
  try {
    return text === '' || (text.startsWith('{') && JSON.parse(text) !== undefined);
  } catch {
    return false;
  }
}

/** Each line must be one object. */
export function wholeJsonRows(lines: Buffer): WholeRows {
  const text = Buffer.from(lines);
  const badLines: number[] = [];
  for (let at = 0, line = 0; at < text.length; line++) {
    const end = lineEnd(text, at);
    if (!isJsonLine(text.toString('utf8', at, end))) {
      badLines.push(line);
      blank(text, at, end);
    }
    at = end;
  }
  return { text, badLines };
}

/** Leaves out a last row whose quoted cell goes on past these lines, unless they are the `last`. */
export function wholeCsvRows(lines: Buffer, syntax: RowSyntax, last: boolean): WholeRows {
  const badLines: number[] = [];
  if (!lines.includes(QUOTE) && lines.at(-1) === LF) return { text: lines, badLines };
  // The splitter needs a zero after the text.
  const text = Buffer.concat([lines, Buffer.of(0)]);
  const rows = new RowSplitter(syntax);
  const { cells } = rows;
  let at = 0;
  for (let line = 0; at < lines.length; ) {
    let next = rows.splitLine(text, at, lines.length, last);
    // A coordinate never runs over a line break, though a geometry may.
    const isOpenCoordinate = syntax.positions.length > 1 && syntax.positions.includes(cells.openCell);
    next ??= isOpenCoordinate ? Incomplete.QUOTE : rows.split(text, at, lines.length, last);
    if (next === Incomplete.ROW && countLines(lines, at) <= MAX_QUOTED_LINES) break;
    const isCutShort = lines[next - 1] !== LF && lines[next - 1] !== CR && cells.count < syntax.width;
    if (next < 0 || cells.runaway || isCutShort) {
      next = lineEnd(lines, at);
      badLines.push(line);
      blank(text, at, next);
    }
    line += countLines(lines, at, next);
    at = next;
  }
  return { text: text.subarray(0, at), badLines };
}
