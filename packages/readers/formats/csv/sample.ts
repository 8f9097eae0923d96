import type { ByteWindow } from '../../bytes/window.ts';
import type { RowSyntax } from '../../layer/format.ts';
import { textOf } from '../../layer/values.ts';
import { meansMissing } from '../../text/spelled-number.ts';
import { Strings } from '../../text/strings.ts';
import type { CellSplitter } from './cells.ts';
import { RowSplitter } from './rows.ts';

/** Only the start of a cell is sampled, because a geometry may take megabytes. */
const MAX_SAMPLED_CELL_BYTES = 512;
/** Columns that are empty in the first rows are sampled from this much of the file. */
const MAX_SPARSE_BYTES = 2 ** 25;
const SPARSE_VALUES = 100;

export interface SampledRow {
  cells: string[];
  /** Whether the first cell is in quotes. */
  isQuoted: boolean;
  /** Whether its quotes are well formed. */
  isClean: boolean;
  /** The lines up to and including this row. */
  lines: number;
  /** Where the next row starts in the window. */
  next: number;
}

/** Splits the row at an offset into `cells`, and returns where the next starts, or a negative number. */
type Split = (at: number) => number;

const strings = new Strings();

function sampledText(bytes: Buffer, cells: CellSplitter, cell: number): string {
  cells.ends[cell] = Math.min(cells.ends[cell], cells.starts[cell] + MAX_SAMPLED_CELL_BYTES);
  return textOf(cells.text(bytes, cell, strings));
}

/** Up to `max` of the rows that are in the window, leaving out blank ones. */
export function sampleRows(window: ByteWindow, cells: CellSplitter, split: Split, max: number): SampledRow[] {
  const { bytes, end } = window;
  const found: SampledRow[] = [];
  for (let at = window.start, lines = 0; at < end && found.length < max; ) {
    const isQuoted = bytes[at] === 0x22;
    at = split(at);
    if (at < 0) break;
    lines += cells.lines;
    if (cells.isBlankFrom(bytes, 0)) continue;
    const texts = Array.from({ length: cells.count }, (_, cell) => sampledText(bytes, cells, cell));
    found.push({ cells: texts, isQuoted, isClean: cells.isClean, lines, next: at });
  }
  return found;
}

/** Reads on from the start of the window, and returns the first values of some columns. */
export async function sampleSparseColumns(window: ByteWindow, syntax: RowSyntax, columns: number[]) {
  const rows = new RowSplitter(syntax);
  const { cells } = rows;
  const values = new Map(columns.map((column): [number, string[]] => [column, []]));
  let waiting = columns;
  while (waiting.length > 0 && window.base + window.end < MAX_SPARSE_BYTES && !(window.ended && window.pending === 0)) {
    const next = rows.split(window.bytes, window.start, window.end, window.ended);
    if (next < 0 && window.ended) break;
    if (next < 0) {
      await window.fill(4 * window.pending + 1);
      continue;
    }
    for (const column of waiting) {
      if (column >= cells.count || cells.starts[column] === cells.ends[column]) continue;
      const text = sampledText(window.bytes, cells, column);
      if (!meansMissing(text) && values.get(column)?.push(text) === SPARSE_VALUES)
        waiting = waiting.filter((other) => other !== column);
    }
    window.start = next;
  }
  return values;
}
