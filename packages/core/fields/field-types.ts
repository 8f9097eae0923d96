import type { CategoryField, Field, NumberField } from '../../dataset/layout/manifest.ts';
import { MAX_CATEGORIES } from '../raster/grid.ts';
import { type Column, type FieldSpec, isNumberColumn, type NumberColumn } from './columns.ts';
import { HistogramBuilder } from './histogram.ts';

/** While inputs are read, the commonest this many values of a category field stay in the running for a name. */
const CANDIDATES = 4096;

export function emptyField({ name, type }: FieldSpec): Field {
  if (type === 'text') return { name, type };
  if (type === 'category') return { name, type, categories: [], other: 0 };
  return { name, type, count: 0, min: 0, max: 0, mean: 0, squares: 0, histogram: { shift: 0, values: [], counts: [] } };
}

export function describeColumn(spec: FieldSpec, column: Column): Field {
  if (isNumberColumn(column)) return describeNumbers(spec.name, column);
  if (spec.type !== 'category') return emptyField(spec);
  const counts = new Float64Array(column.dictionary.length + 1);
  for (let row = 0; row < column.codes.length; row++) counts[column.codes[row]]++;
  const categories = column.dictionary
    .map((value, i) => ({ value, count: counts[i + 1] }))
    .filter(({ count }) => count > 0);
  return commonest({ name: spec.name, type: 'category', categories, other: 0 }, CANDIDATES);
}

function describeNumbers(name: string, column: NumberColumn): NumberField {
  const histogram = new HistogramBuilder();
  let [count, min, max, mean, squares] = [0, Infinity, -Infinity, 0, 0];
  for (let row = 0; row < column.length; row++) {
    const value = column[row];
    if (Number.isNaN(value)) continue;
    const step = value - mean;
    mean += step / ++count;
    squares += step * (value - mean);
    if (value < min) min = value;
    if (value > max) max = value;
    histogram.add(value);
  }
  if (count === 0) min = max = 0;
  return { name, type: 'number', count, min, max, mean, squares: finite(squares), histogram: histogram.finish() };
}

/** JSON has no infinity. */
const finite = (value: number): number => Math.min(value, Number.MAX_VALUE);

/** The description of two sets of features together. */
export function addFields(a: Field, b: Field): Field {
  if (a.type === 'number' && b.type === 'number') return addNumbers(a, b);
  if (a.type !== 'category' || b.type !== 'category') return a;
  return commonest(addCategories(a, b, Infinity), CANDIDATES);
}

/** The same for a published field and more features: categories keep their places, and new ones follow while there is room. */
export function extendField(published: Field, added: Field): Field {
  const areCategories = published.type === 'category' && added.type === 'category';
  return areCategories ? addCategories(published, added, MAX_CATEGORIES) : addFields(published, added);
}

function addNumbers(a: NumberField, b: NumberField): NumberField {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const step = b.mean - a.mean;
  const histogram = new HistogramBuilder();
  histogram.addHistogram(a.histogram);
  histogram.addHistogram(b.histogram);
  return {
    ...a,
    count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    mean: a.mean + step * (b.count / count),
    squares: finite(a.squares + b.squares + step * step * a.count * (b.count / count)),
    histogram: histogram.finish(),
  };
}

function addCategories(a: CategoryField, b: CategoryField, limit: number): CategoryField {
  const counts = new Map(a.categories.map(({ value, count }) => [value, count]));
  let other = a.other + b.other;
  for (const { value, count } of b.categories) {
    if (counts.has(value) || (count > 0 && counts.size < limit)) counts.set(value, (counts.get(value) ?? 0) + count);
    else other += count;
  }
  return { ...a, categories: Array.from(counts, ([value, count]) => ({ value, count })), other };
}

function commonest(field: CategoryField, limit: number): CategoryField {
  const sorted = field.categories.toSorted((a, b) => b.count - a.count || (a.value < b.value ? -1 : 1));
  const other = sorted.slice(limit).reduce((sum, { count }) => sum + count, field.other);
  return { ...field, categories: sorted.slice(0, limit), other };
}
