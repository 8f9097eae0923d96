import type { Table } from '../../core/features/contents.ts';
import { featureNumberColumn } from '../../core/fields/columns.ts';

/** The position of the hidden column that holds the number of the uploaded file that a feature came from. */
export const sourceColumn = (fields: readonly unknown[]): number => featureNumberColumn(fields) + 1;

/** The number of features that were appended in some other way. */
export const NO_SOURCE = 0;

/** In a chunk, that column follows the fields at once. This moves it to its place in a table. */
export function tableOf(columns: Readonly<Table>, fields: readonly unknown[]): Table {
  const table = columns.slice(0, fields.length);
  if (columns.length > fields.length) table[sourceColumn(fields)] = columns[fields.length];
  return table;
}
