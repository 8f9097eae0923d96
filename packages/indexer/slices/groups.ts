import { categoryIds, MISSING } from '../../core/fields/category.ts';
import type { Column, NumberColumn, StringColumn } from '../../core/fields/columns.ts';
import { type Field, fieldsWithPlane } from '../../core/fields/field-types.ts';
import { stepIndex } from '../../core/fields/time-steps.ts';
import { boundsUpTo } from '../../core/filter/intervals.ts';
import type { Facet } from '../../dataset/layout/manifest.ts';
import { type Axes, type Bin, boundsOf, categoryFacetOf, UNLISTED } from '../../dataset/slices/axes.ts';

type Table = readonly (Column | undefined)[];

/** The values of a category field in the order of their codes. Code 0 is a missing value. */
export const namesOf = (field: Field): string[] => [
  ...(field.type === 'category' ? field.categories.map(({ value }) => value) : []),
  UNLISTED,
];

/** Gives rows their step and their combination of facets, in numbers that all tasks of a job agree on. */
export class Grouping {
  readonly fields: readonly Field[];
  readonly axes: Axes;
  /** Step `s`, from 1, is step `origin + s` of the calendar. Step 0 is for rows with no time. */
  readonly origin: number;
  /** The fields that give a row its group. */
  readonly axisFields: number[];
  /** The fields whose planes need the value of each row. */
  readonly columns: number[];
  /** For each facet, its bins. A combination is a number with one digit for each facet. */
  private readonly bins: Bin[][];

  constructor(fields: readonly Field[], { time, facets = [] }: Axes) {
    const axis = time && fields[time.field];
    this.fields = fields;
    this.axes = { time, facets };
    this.origin = time && axis?.type === 'time' ? stepIndex(axis.min, time.step) - 1 : 0;
    this.axisFields = [...(time ? [time] : []), ...facets].map(({ field }) => field);
    this.columns = fieldsWithPlane(fields).filter((field) => categoryFacetOf(this.axes, field) < 0);
    this.bins = facets.map(({ field, edges }) => [
      null,
      ...(edges ? [...boundsOf(edges).keys(), 2 * edges.length] : namesOf(fields[field])),
    ]);
  }

  stepsOf(table: Table, length: number): Uint32Array {
    const steps = new Uint32Array(length);
    const { time } = this.axes;
    if (!time) return steps;
    const times = table[time.field] as NumberColumn;
    for (let row = 0; row < length; row++) {
      if (!Number.isNaN(times[row])) steps[row] = stepIndex(times[row], time.step) - this.origin;
    }
    return steps;
  }

  combinationsOf(table: Table, length: number): Uint32Array {
    const combinations = new Uint32Array(length);
    for (const [i, facet] of (this.axes.facets ?? []).entries()) {
      const digits = this.digitsOf(facet, table[facet.field] as Column);
      const base = this.bins[i].length;
      for (let row = 0; row < length; row++) combinations[row] = combinations[row] * base + digits[row];
    }
    return combinations;
  }

  binsOf(combination: number): Bin[] {
    const bins: Bin[] = [];
    let rest = combination;
    for (const all of this.bins.toReversed()) {
      bins.unshift(all[rest % all.length]);
      rest = Math.floor(rest / all.length);
    }
    return bins;
  }

  /** The codes of a category column in the order of `namesOf`. */
  codesOf(field: number, { codes, dictionary }: StringColumn): Uint32Array {
    const idOf = categoryIds(this.fields[field]);
    const unlisted = namesOf(this.fields[field]).length;
    const renamed = [null, ...dictionary].map(idOf).map((id) => (id === MISSING ? 0 : Math.min(id + 1, unlisted)));
    const out = new Uint32Array(codes.length);
    for (let row = 0; row < codes.length; row++) out[row] = renamed[codes[row]];
    return out;
  }

  private digitsOf({ field, edges }: Facet, column: Column): Uint32Array {
    if (!edges) return this.codesOf(field, column as StringColumn);
    const values = column as NumberColumn;
    const bounds = boundsOf(edges);
    const digits = new Uint32Array(values.length);
    for (let row = 0; row < values.length; row++)
      if (!Number.isNaN(values[row])) digits[row] = 1 + boundsUpTo(bounds, values[row]);
    return digits;
  }
}
