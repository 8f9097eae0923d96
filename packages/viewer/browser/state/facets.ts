// Turns the values that are ticked in the panel of facets into CQL2 text.
import { parseDecimal } from '../../../core/validation/query.ts';
import { MISSING_NAME } from '../../../render/style/parameters.ts';
import type { Layer } from './state.ts';

/** Names a bin of a number field in the URL, such as `0..5` or `12..`. It holds `from` and not `to`. */
export const binKey = (from: number | null, to: number | null): string => `${from ?? ''}..${to ?? ''}`;

const KEYWORD = /^(and|or|not|is|null|like|between|in|true|false|date|timestamp)$/i;

export const cqlName = (name: string): string =>
  /^[a-z_]\w*$/i.test(name) && !KEYWORD.test(name) ? name : `"${name.replaceAll('"', '""')}"`;

export const cqlString = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** A backslash can escape the quote that ends a string, so a value that has one is matched by an escaped pattern. */
function categoryTerms(name: string, values: string[]): string[] {
  const plain = values.filter((value) => !value.includes('\\'));
  const patterns = values.filter((value) => value.includes('\\')).map((value) => value.replace(/[\\%_]/g, '\\$&'));
  return [
    ...(plain.length > 0 ? [`${name} IN (${plain.map(cqlString).join()})`] : []),
    ...patterns.map((pattern) => `${name} LIKE ${cqlString(pattern)}`),
  ];
}

/** Bins that touch become one range. */
function numberTerms(name: string, keys: string[]): string[] {
  const bins = keys
    .map((key) => key.split('..').map((end, side) => (end ? parseDecimal(end) : side ? Infinity : -Infinity)))
    .filter(([from, to]) => from < to)
    .sort(([a], [b]) => a - b);
  const ranges: number[][] = [];
  for (const [from, to] of bins) {
    const last = ranges.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else ranges.push([from, to]);
  }
  return ranges.map(([from, to]) => {
    const bounds = [from > -Infinity && `${name} >= ${from}`, to < Infinity && `${name} < ${to}`];
    return bounds.filter(Boolean).join(' AND ') || `${name} IS NOT NULL`;
  });
}

/** The typed filter and every facet together. A facet of a field that the dataset lacks is ignored. */
export function layerFilter(
  { filter, facets = {} }: Pick<Layer, 'filter' | 'facets'>,
  fields: { name: string; type: string }[],
): string | undefined {
  const conditions = fields.flatMap(({ name, type }) => {
    if (!Object.hasOwn(facets, name)) return [];
    const values = facets[name].filter((value) => value !== MISSING_NAME);
    const terms = (type === 'number' ? numberTerms : categoryTerms)(cqlName(name), values);
    if (facets[name].includes(MISSING_NAME)) terms.push(`${cqlName(name)} IS NULL`);
    return terms.length > 1 ? `(${terms.join(' OR ')})` : terms;
  });
  if (conditions.length === 0) return filter;
  return [...(filter ? [`(${filter})`] : []), ...conditions].join(' AND ');
}

/** The facets with one field's selection replaced. An empty selection does not filter. */
export function withFacet({ facets }: Pick<Layer, 'facets'>, field: string, values: string[]): Layer['facets'] {
  const entries = Object.entries({ ...facets, [field]: values }).filter(([, selected]) => selected.length > 0);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
