import { badValue } from '../../core/validation/query.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { ScanBudget } from '../../dataset/read/scan-budget.ts';
import { AREA, LENGTH, type Quantity, quantityOf, type Schema } from '../cells/cell.ts';

const MEASURES = new Map([
  ['$length', LENGTH],
  ['$area', AREA],
]);

/** What a question adds up besides the count. Its schema has that one quantity, or none. */
export interface Subject extends Schema {
  type: 'count' | 'number' | 'time' | 'measure' | 'category';
  /** The columns that it needs of a leaf or a sample. */
  columns: number[];
  categories: string[];
}

export function subjectOf({ fields }: Pick<Manifest, 'fields'>, name?: string): Subject {
  const bare = { fields, quantities: [] as Quantity[], columns: [], categories: [] };
  if (name === undefined) return { ...bare, type: 'count' };
  const measure = MEASURES.get(name);
  if (measure) return { ...bare, type: 'measure', quantities: [measure] };
  const index = fields.findIndex((field) => field.name === name);
  const quantity = index < 0 ? undefined : quantityOf(fields[index], index);
  if (!quantity) {
    const names = fields.filter(quantityOf).map((field) => field.name);
    const allowed = [...names, ...MEASURES.keys()].join(', ');
    throw badValue('field', name, `a field indexed as a number, a time or a category, or a measure (${allowed})`);
  }
  const field = fields[index];
  const subject = { ...bare, quantities: [quantity], columns: [index] };
  if (field.type !== 'category') return { ...subject, type: field.type === 'time' ? 'time' : 'number' };
  return { ...subject, type: 'category', categories: field.categories.map(({ value }) => value) };
}

/** The allowance for a scan. If the subject is a category, a refusal also names the facet that would count it. */
export function budgetFor(dataset: Dataset, { type, columns }: Subject): ScanBudget {
  if (type !== 'category') return dataset.scanBudget();
  return dataset.narrowed({ kind: 'string', field: columns[0], test: () => true, nulls: true }).scanBudget();
}
