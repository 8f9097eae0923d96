import type { Split } from '../layer/format.ts';
import type { Scan } from './scan.ts';

/**
 * Moves the ends of scanned splits to the starts of records, and numbers their first lines and rows.
 * `scans[i]` belongs to `splits[i]`. A split in which no record begins comes back empty.
 */
export function alignSplits(splits: readonly Split[], scans: readonly (Scan | undefined)[]): Split[] {
  let open: Split | undefined;
  let state = { quoted: false, depth: 0, closed: false, lines: 0, rows: 0 };
  return splits.map((given, i) => {
    if (!given.needsScan) return given;
    const scan = scans[i];
    if (!scan) throw new Error(`Split ${given.index} of ${given.name} was not scanned`);
    const split = { ...given, needsScan: false };
    if (split.index === 0) state = { quoted: false, depth: 0, closed: false, lines: split.linesBefore, rows: 0 };
    const found = state.quoted ? scan.quoted : scan.unquoted;
    const mark = state.closed ? undefined : found.first[-state.depth];
    if (split.index === 0 || !open) open = split;
    else if (mark) {
      open.end = mark.offset;
      open = Object.assign(split, {
        start: mark.offset,
        linesBefore: state.lines + mark.lines,
        rowsBefore: state.rows,
      });
    } else {
      open.end = split.end;
      split.start = split.end;
    }
    state = {
      quoted: found.endsQuoted,
      depth: state.depth + found.depth,
      closed: state.closed || state.depth + found.lowest < 0,
      lines: state.lines + scan.lines,
      rows: state.rows + (found.counts[-state.depth] ?? 0),
    };
    return split;
  });
}
