import type { StringColumn } from './columns.ts';
import type { FieldKind } from './field-kind.ts';

/** A category field lists this many values. The id of a value is its position, and the rest share the id OTHER. */
export const MAX_CATEGORIES = 4096;
export const OTHER = MAX_CATEGORIES;
/** The id of features that have no value. */
export const MISSING = MAX_CATEGORIES + 1;
/** While inputs are read, the counts of this many values are kept, so that the commonest can be listed in the end. */
const MAX_CANDIDATES = 4 * MAX_CATEGORIES;

export interface CategoryField {
  name: string;
  type: 'category';
  /** The commonest first, then those that appends brought. A category keeps its position, and so its colour. */
  categories: { value: string; count: number }[];
  /** Features whose value is not listed. */
  other: number;
}

export const CATEGORY: FieldKind<CategoryField, CategoryField> = {
  storage: 'strings',
  plane: 'categories',
  describe(name, column) {
    const { codes = [], dictionary = [] } = (column ?? {}) as Partial<StringColumn>;
    const counts = new Float64Array(dictionary.length + 1);
    for (let row = 0; row < codes.length; row++) counts[codes[row]]++;
    const categories = dictionary.map((value, i) => ({ value, count: counts[i + 1] })).filter(({ count }) => count > 0);
    return commonest({ name, type: 'category', categories, other: 0 });
  },
  add: (a, b) => commonest(addCategories(a, b, Infinity)),
  // Pages do not say which values they counted as other, so once there are any, no further value can be listed.
  extend: (published, added) => addCategories(published, added, published.other > 0 ? 0 : MAX_CATEGORIES),
  info: (field) => field,
};

const idsByField = new WeakMap<object, Map<string, number>>();

/** Gives the id of a value. A field of another type lists no values. */
export function categoryIds(field: {
  type: string;
  categories?: readonly { value: string }[];
}): (value: string | null) => number {
  const ids = idsByField.get(field) ?? new Map(field.categories?.map(({ value }, id) => [value, id]));
  idsByField.set(field, ids);
  return (value) => (value === null ? MISSING : (ids.get(value) ?? OTHER));
}

/** The values of `a` keep their positions, and those of `b` follow until there are `limit`. */
function addCategories(a: CategoryField, b: CategoryField, limit: number): CategoryField {
  const counts = new Map(a.categories.map(({ value, count }) => [value, count]));
  let other = a.other + b.other;
  for (const { value, count } of b.categories) {
    if (counts.has(value) || (count > 0 && counts.size < limit)) counts.set(value, (counts.get(value) ?? 0) + count);
    else other += count;
  }
  return { ...a, categories: Array.from(counts, ([value, count]) => ({ value, count })), other };
}

function commonest(field: CategoryField): CategoryField {
  const sorted = field.categories.toSorted((a, b) => b.count - a.count || (a.value < b.value ? -1 : 1));
  const other = sorted.slice(MAX_CANDIDATES).reduce((sum, { count }) => sum + count, field.other);
  return { ...field, categories: sorted.slice(0, MAX_CANDIDATES), other };
}
