// A sliced page counts the features that are anchored in its own square, by step and combination of facets.
import { stepStart } from '../../core/fields/time-steps.ts';
import { decide, type KnownValues, type Predicate } from '../../core/filter/predicate.ts';
import { deflate, inflate, type Section } from '../../core/format/section.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import { Float64List } from '../../core/memory/lists.ts';
import type { Segment } from '../layout/manifest.ts';
import { type Axes, valuesOfBin } from './axes.ts';
import { SliceSection } from './page-index.ts';
import { findSlices, type SliceSource } from './read.ts';

/** For each group, the features that have a value of a number field. The other figures are 0 where `n` is. */
export type NumberTotals = Record<'n' | 'sum' | 'min' | 'max', Float64Array>;

/** Groups of features in rising order of step. A step and combination may have more than one group. */
export interface Totals {
  length: number;
  /** As `stepIndex` counts them; NaN for features with no time. */
  steps: Float64Array;
  combinations: Uint32Array;
  counts: Float64Array;
  /** For each combination, what is known of the field of each facet. */
  facets: KnownValues[][];
  /** Absent unless a field was asked for and the page stores its totals. */
  numbers?: NumberTotals;
}

/** Collects the groups of one page. */
export class TotalsWriter {
  private readonly groups = new ByteWriter();
  private readonly numbers = new Map<number, Float64List[]>();
  private length = 0;
  private step = 0;

  add(step: number, combination: number, count: number): void {
    this.groups.varint(step - this.step);
    this.groups.varint(combination);
    this.groups.varint(count);
    this.step = step;
    this.length++;
  }

  /** Gives the latest group's n, sum, minimum and maximum of a field. */
  addNumbers(field: number, figures: readonly number[]): void {
    const lists = this.numbers.get(field) ?? figures.map(() => new Float64List());
    this.numbers.set(field, lists);
    for (let i = 0; i < figures.length; i++) lists[i].push(figures[i]);
  }

  finish(): Section[] {
    const out = new ByteWriter();
    out.varint(this.length);
    out.raw(this.groups.finish());
    const sections: Section[] = [{ kind: SliceSection.totals, field: 0, bytes: deflate(out.finish()) }];
    for (const [field, lists] of this.numbers) {
      const figures = new ByteWriter();
      for (const list of lists) figures.float64s(list.view());
      sections.push({ kind: SliceSection.numberTotals, field, bytes: deflate(figures.finish()) });
    }
    return sections;
  }
}

/** The totals of a segment's page, deleted points included. Returns undefined if the page has none of its own. */
export async function readTotals(
  source: SliceSource,
  segment: Segment,
  tile: Tile,
  numberField?: number,
): Promise<Totals | undefined> {
  const page = await findSlices(source, segment, tile, 0);
  if (!page) return undefined;
  const [groups, figures] = await source.sections(
    page.node,
    ({ kind, field }) => kind === SliceSection.totals || (kind === SliceSection.numberTotals && field === numberField),
  );
  const reader = new ByteReader(inflate(groups.bytes));
  const length = reader.varint();
  const { facets = [] } = source.manifest;
  const totals: Totals = {
    length,
    steps: new Float64Array(length),
    combinations: new Uint32Array(length),
    counts: new Float64Array(length),
    facets: page.index.combinations.map((bins) => bins.map((bin, facet) => valuesOfBin(facets[facet], bin))),
  };
  for (let group = 0, step = 0; group < length; group++) {
    step += reader.varint();
    totals.steps[group] = step === 0 ? Number.NaN : page.index.origin + step;
    totals.combinations[group] = reader.varint();
    totals.counts[group] = reader.varint();
  }
  if (!figures) return totals;
  const columns = new ByteReader(inflate(figures.bytes));
  const [n, sum, min, max] = [0, 1, 2, 3].map(() => columns.float64s(length));
  return { ...totals, numbers: { n, sum, min, max } };
}

/** 1 for each group that matches. Returns undefined if the predicate divides a group. */
export function matchTotals({ time, facets = [] }: Axes, totals: Totals, predicate: Predicate): Uint8Array | undefined {
  const mask = new Uint8Array(totals.length);
  let times: KnownValues = null;
  let group = 0;
  const known = (field: number): KnownValues =>
    field === time?.field
      ? times
      : totals.facets[totals.combinations[group]][facets.findIndex((facet) => facet.field === field)];
  for (; group < totals.length; group++) {
    const step = totals.steps[group];
    if (time && !Number.isNaN(step) && step !== totals.steps[group - 1]) {
      times = { from: stepStart(step, time.step), to: stepStart(step + 1, time.step) };
    }
    const decision = decide(predicate, known);
    if (decision === 'some') return undefined;
    mask[group] = +(decision === 'all');
  }
  return mask;
}
