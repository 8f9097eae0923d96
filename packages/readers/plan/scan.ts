import { LIMITS } from '../base/limits.ts';
import type { Content } from '../bytes/content.ts';
import { type ByteWindow, tooLarge, withWindow } from '../bytes/window.ts';
import { MAX_EXAMINED_BYTES, RowSplitter } from '../formats/csv/rows.ts';
import type { RowSyntax, Split } from '../layer/format.ts';

/** Where a record begins, and how many lines of the scanned range come before it. */
export interface RecordStart {
  offset: number;
  lines: number;
}

/** The result of a scan for one of two cases: the range begins outside quotes, or inside them. */
export interface QuoteCase {
  endsQuoted: boolean;
  /** The bracket depth at the end of the range, and the lowest depth in it, relative to its start. */
  depth: number;
  lowest: number;
  /** By depth relative to the range's start: where the first record there begins, and how many do. */
  first: Record<number, RecordStart>;
  counts: Record<number, number>;
}

/**
 * A range cannot tell by itself whether it begins inside quotes, so it is scanned for both cases.
 * `alignSplits` then walks the scans in order and knows which holds.
 */
export interface Scan {
  lines: number;
  unquoted: QuoteCase;
  quoted: QuoteCase;
}

const [LF, CR, SPACE, QUOTE, BACKSLASH] = [0x0a, 0x0d, 0x20, 0x22, 0x5c];

export function quoteCase(quoted: boolean): QuoteCase {
  return { endsQuoted: quoted, depth: 0, lowest: 0, first: {}, counts: {} };
}

/** Counts four bytes at a time. */
function countByte(bytes: Buffer, byte: number): number {
  const lead = Math.min(bytes.length, -bytes.byteOffset & 3);
  const words = new Int32Array(bytes.buffer, bytes.byteOffset + (-bytes.byteOffset & 3), (bytes.length - lead) >> 2);
  const pattern = Math.imul(byte, 0x01010101);
  let count = 0;
  for (let i = 0; i < words.length; ) {
    // Each byte of `lanes` counts the matches at its position, and the four must sum to less than 256.
    let lanes = 0;
    for (const end = Math.min(words.length, i + 63); i < end; i++) {
      const differing = words[i] ^ pattern;
      lanes = (lanes + ((~(((differing & 0x7f7f7f7f) + 0x7f7f7f7f) | differing) & 0x80808080) >>> 7)) | 0;
    }
    count += Math.imul(lanes, 0x01010101) >>> 24;
  }
  const edges = [...bytes.subarray(0, lead), ...bytes.subarray(lead + 4 * words.length)];
  return count + edges.filter((edge) => edge === byte).length;
}

/** LF, CR and CR LF each count once. The bytes must not end between the two of a CR LF. */
function countLines(bytes: Buffer): number {
  let lines = 0;
  if (bytes.length >= 64 && !bytes.includes(CR)) return countByte(bytes, LF);
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] <= CR && (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF))) lines++;
  }
  return lines;
}

/** The first offset from `offset` on that begins a line, or the end of the file. */
async function lineStart(content: Content, offset: number): Promise<number> {
  let at = offset - 1;
  let afterCr = false;
  for await (const chunk of content.stream(at)) {
    for (let i = 0; i < chunk.length; i++) {
      if (chunk[i] === LF) return at + i + 1;
      if (afterCr) return at + i;
      afterCr = chunk[i] === CR;
    }
    at += chunk.length;
    if (at - offset > LIMITS.featureBytes) throw tooLarge(`${content.name}: the line at byte ${offset}`);
  }
  return at;
}

/**
 * Follows the quotes of the whole lines from the window's start to `end` as the CSV reader does, for one case.
 * Returns where the first row after a quoted cell begins, or -1.
 */
function followQuotes(window: ByteWindow, end: number, rows: RowSplitter, syntax: RowSyntax, state: QuoteCase): number {
  const { bytes } = window;
  const { delimiter } = syntax;
  const escapeByte = syntax.backslashes ? BACKSLASH : QUOTE;
  let firstRow = -1;
  /** Where the current row starts, while it is on its first line. */
  let rowStart = state.endsQuoted ? -1 : window.start;
  let quoted = state.endsQuoted;
  let closedAt = -2;
  for (let at = window.start; at < end; at++) {
    const byte = bytes[at];
    if (byte > QUOTE && byte !== escapeByte) continue;
    if (byte === BACKSLASH) {
      if (quoted && (bytes[at + 1] === QUOTE || bytes[at + 1] === BACKSLASH)) at++;
    } else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) {
      if (quoted && rowStart >= 0) quoted = rows.splitLine(bytes, rowStart, window.end, true) === undefined;
      rowStart = quoted ? -1 : at + 1;
      if (firstRow < 0) firstRow = rowStart;
    } else if (byte === QUOTE && quoted) {
      quoted = false;
      closedAt = at;
    } else if (byte === QUOTE) {
      let before = at - 1;
      while (before >= window.start && bytes[before] === SPACE && delimiter !== SPACE) before--;
      const previous = before < window.start ? LF : bytes[before];
      quoted = closedAt === at - 1 || previous === delimiter || previous === LF || previous === CR;
    }
  }
  state.endsQuoted = quoted;
  return firstRow;
}

/** Scans the lines that begin within a split. With a `syntax`, they are the rows of a CSV. */
export async function scanLines(split: Split, content: Content, syntax?: RowSyntax): Promise<Scan> {
  const start = split.index === 0 ? split.start : await lineStart(content, split.start);
  const end = await lineStart(content, split.end);
  const scan: Scan = { lines: 0, unquoted: quoteCase(false), quoted: quoteCase(true) };
  if (start >= end) return scan;
  scan.unquoted.first[0] = { offset: start, lines: 0 };
  const rows = syntax && new RowSplitter(syntax);
  // Whether a quote is stray depends on the lines after it, so those must be in the window too.
  const margin = syntax ? MAX_EXAMINED_BYTES + 2 : 0;
  await withWindow(content.stream(start, end + margin), async (window) => {
    for (let offset = start; offset < end && !window.ended; offset = start + window.base + window.start) {
      await window.extend(() => `${split.name}: the line at byte ${offset}`, '');
      const { bytes } = window;
      let whole = Math.min(window.start + end - offset, window.end);
      if (!window.ended && whole > window.end - margin - 1) {
        whole = Math.max(window.start, window.end - margin);
        if (whole > window.start && bytes[whole - 1] === CR) whole--;
        while (whole > window.start && bytes[whole - 1] !== LF && bytes[whole - 1] !== CR) whole--;
      }
      const lines = bytes.subarray(window.start, whole);
      if (rows && lines.includes(QUOTE)) {
        followQuotes(window, whole, rows, syntax, scan.unquoted);
        const row = followQuotes(window, whole, rows, syntax, scan.quoted) - window.start;
        if (row >= 0)
          scan.quoted.first[0] ??= { offset: offset + row, lines: scan.lines + countLines(lines.subarray(0, row)) };
      }
      scan.lines += countLines(lines);
      window.start = whole;
    }
  });
  return scan;
}
