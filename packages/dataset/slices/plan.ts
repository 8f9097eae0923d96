// Chooses the cheapest sum of summaries and rows that gives one plane of a selection. It does no I/O.
import type { SectionId } from '../../core/format/section.ts';
import { isCountPlane, type SliceIndex, type StepRange, type Summary } from './page-index.ts';
import type { Selection } from './point-pieces.ts';

/** A summary, or else the rows of a selection, to add or subtract. */
export interface Term extends Selection {
  sign: 1 | -1;
  summary?: Summary;
}

/** The pieces that may have rows in a range. Both ends of their ranges rise from piece to piece. */
export function piecesIn<T extends StepRange>(pieces: readonly T[], { from, to }: StepRange): T[] {
  if (from >= to) return [];
  return pieces.slice(
    firstWhere(pieces, (piece) => piece.to > from),
    firstWhere(pieces, (piece) => piece.from >= to),
  );
}

function firstWhere<T>(items: readonly T[], test: (item: T) => boolean): number {
  let low = 0;
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function planPlane(index: SliceIndex, plane: SectionId, selection: Selection): Term[] {
  const summaries = index.summaries.filter(({ kind, field }) => kind === plane.kind && field === plane.field);
  const rows: Term[] = [{ ...selection, sign: 1 }];
  if (summaries.length === 0) return rows;
  if (!isCountPlane(plane)) return fromRollups(summaries, selection);
  const before = (step: number): Term[] => fromRunningTotals(index, summaries, step, selection.mask);
  const negated = before(selection.from).map((term): Term => ({ ...term, sign: term.sign > 0 ? -1 : 1 }));
  return cheapest(index, [rows, [...before(selection.to), ...negated]]);
}

/** The counts of all steps before `step`, from the running total on one side of it or the other. */
function fromRunningTotals(index: SliceIndex, totals: Summary[], step: number, mask: Uint8Array): Term[] {
  const next = firstWhere(totals, ({ to }) => to > step);
  const around = totals
    .slice(Math.max(0, next - 1), next + 1)
    .map((summary): Term[] => [
      { from: 0, to: summary.to, mask, sign: 1, summary },
      summary.to <= step
        ? { from: summary.to, to: step, mask, sign: 1 }
        : { from: step, to: summary.to, mask, sign: -1 },
    ]);
  return cheapest(index, next === 0 ? [[{ from: 0, to: step, mask, sign: 1 }], ...around] : around);
}

/** Takes the widest rollups that lie within the selection, and rows for the gaps between them. */
function fromRollups(rollups: Summary[], { from, to, mask }: Selection): Term[] {
  const terms: Term[] = [];
  let done = from;
  for (const summary of rollups.toSorted((a, b) => a.from - b.from || b.to - a.to)) {
    if (summary.from < done || summary.to > to) continue;
    terms.push({ from: done, to: summary.from, mask, sign: 1 });
    terms.push({ from: summary.from, to: summary.to, mask, sign: 1, summary });
    done = summary.to;
  }
  return [...terms, { from: done, to, mask, sign: 1 }];
}

function cheapest(index: SliceIndex, plans: Term[][]): Term[] {
  const costs = plans.map((terms) => terms.reduce((sum, term) => sum + costOf(index, term), 0));
  return plans[costs.indexOf(Math.min(...costs))];
}

/** In bytes to read, or their equivalent in drawing. */
function costOf({ points, shapes }: SliceIndex, term: Term): number {
  const { summary, mask } = term;
  if (summary) return summary.lengths.reduce((sum, length, i) => sum + length * mask[summary.combinations[i]], 0);
  const pointBytes = piecesIn(points, term).reduce((sum, { length }) => sum + length, 0);
  return piecesIn(shapes, term).reduce((sum, { weight }) => sum + weight, pointBytes);
}
