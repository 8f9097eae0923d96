import { NoFeaturesError } from '../../base/faults.ts';
import type { ReadOptions } from '../../base/input.ts';
import { LIMITS, SAMPLE_ROWS } from '../../base/limits.ts';
import { quoteList } from '../../base/messages.ts';
import { looksLikeGeometry } from '../../geometry/cell.ts';
import { suggestsGeometry, suggestsPair } from '../../geometry/column-names.ts';
import { findPosition } from '../../geometry/columns.ts';
import { columnsOf } from '../../geometry/position.ts';
import { findName, parseFieldRequests } from '../../layer/fields.ts';
import { evenRanges, type Format, type SampledColumn, splitCount } from '../../layer/format.ts';
import { cellAt } from './flat-columns.ts';
import { declaredGeometry, geometryNames } from './geo.ts';
import { fieldValue, type ParquetLayout, readRowGroup } from './rows.ts';
import { type ParquetColumn, ParquetTable } from './table.ts';
import { declaredType } from './types.ts';

async function sample(table: ParquetTable, column: number): Promise<unknown[]> {
  const group = table.groupStarts.findIndex((start) => start > 0) - 1;
  if (group < 0) return [];
  table.checkSize(group, [column]);
  const length = Math.min(table.rowsOf(group), SAMPLE_ROWS);
  const cells = await table.cells(group, column, length);
  return Array.from({ length }, (_, row) => cellAt(cells, row));
}

/** Whether the values of a column must be seen to tell if it holds a position. */
function mayHoldPosition({ name, element, isStruct }: ParquetColumn, { lon, geometry, from }: ReadOptions): boolean {
  if (isStruct || from !== undefined) return false;
  if ((geometry ?? lon) !== undefined) return findName([name], geometry ?? lon ?? '') === 0;
  const isBinary = element.type === 'BYTE_ARRAY' && !element.converted_type && !element.logical_type;
  return isBinary || suggestsGeometry(name) || /geom/i.test(name) || suggestsPair(name);
}

async function locate(
  name: string,
  table: ParquetTable,
  options: ReadOptions,
): Promise<{ layout: ParquetLayout; crs: string | null }> {
  const { columns } = table;
  const top = columns.filter(({ path }) => path.length === 1);
  const declared = declaredGeometry(
    name,
    table.metadata,
    top.map(({ element }) => element),
    options,
  );
  if (declared) {
    const { native, hasSphericalEdges, crs } = declared;
    const geometry = columns.findIndex((column) => column.name === declared.name);
    return { layout: { position: { geometry, srid: 0 }, native, hasSphericalEdges, isDeclared: true }, crs };
  }
  const samples: unknown[][] = [];
  for (const [i, column] of columns.entries()) {
    const values = mayHoldPosition(column, options) ? await sample(table, i) : [];
    samples.push(values.map((value) => (looksLikeGeometry(value) ? value : fieldValue(value))));
  }
  const among = (candidates: ParquetColumn[]) => {
    const names = candidates.map((column) => column.name);
    const { position, crs } = findPosition({ name, names, sample: (column) => samples[column] }, options);
    return { layout: { position }, crs };
  };
  try {
    return among(top);
  } catch (error) {
    if (!(error instanceof NoFeaturesError)) throw error;
    return among(columns);
  }
}

/** The columns that `--all-fields` may keep: all but geometry, its bounding box, and structs, whose members stand for them. */
function plainColumns(table: ParquetTable, { position }: ParquetLayout, geometries: string[]): number[] {
  const positions = columnsOf(position).map((column) => table.columns[column].name);
  return [...table.columns.keys()].filter((i) => {
    const { name, path, isStruct } = table.columns[i];
    const isGeometry = [...positions, ...geometries].some((other) => other === name || other === path[0]);
    return !isStruct && !isGeometry && !/bbox\.[xyz]m(in|ax)$/.test(name);
  });
}

/** Leaves out the largest columns until the others fit the limit on a row group. */
function withinLimit(
  name: string,
  table: ParquetTable,
  columns: number[],
  needed: number[],
  warnings: string[],
): number[] {
  const largest = (column: number) =>
    table.metadata.row_groups.reduce((max, _, group) => Math.max(max, table.bytesOf(group, column)), 0);
  let total = needed.reduce((sum, column) => sum + largest(column), 0);
  const sized = columns.map((column) => ({ column, bytes: needed.includes(column) ? 0 : largest(column) }));
  const kept: number[] = [];
  const dropped: string[] = [];
  for (const { column, bytes } of sized.sort((a, b) => a.bytes - b.bytes)) {
    total += bytes;
    if (total <= LIMITS.rowGroupBytes) kept.push(column);
    else dropped.push(table.columns[column].name);
  }
  if (dropped.length > 0)
    warnings.push(
      `The row groups of ${name} are too large to read every column, so ${quoteList(dropped, 5)} are left out.`,
    );
  return kept;
}

export const parquet: Format<ParquetLayout> = {
  async plan(content, options) {
    const { name, storedBytes } = content;
    const table = await ParquetTable.open(content);
    const { layout, crs } = await locate(name, table, options);
    const names = table.columns.map((column) => column.name);
    const positions = columnsOf(layout.position);
    const requests = parseFieldRequests(options.fields);
    const named = requests.map((request) => findName(names, request.name));
    const warnings: string[] = [];
    const needed = [...positions, ...named.filter((column) => column >= 0)];
    const plain = options.allFields ? plainColumns(table, layout, geometryNames(table.metadata)) : [];
    const implied = withinLimit(name, table, plain, needed, warnings);
    const columns: SampledColumn[] = [];
    for (const [index, { name, element }] of table.columns.entries()) {
      const { type } = requests[named.indexOf(index)] ?? {};
      const isSampled = named.includes(index) ? type !== 'text' && type !== 'category' : implied.includes(index);
      const values = isSampled ? await sample(table, index) : [];
      const onlyByName =
        !implied.includes(index) || values.some((value) => value instanceof Uint8Array && looksLikeGeometry(value));
      columns.push({ name, index, values: values.map(fieldValue), declared: declaredType(element), onlyByName });
    }
    const groups = table.metadata.row_groups;
    const bytesOf = (group: number) => positions.reduce((sum, column) => sum + table.bytesOf(group, column), 0);
    const unpacked = groups.reduce(
      (sum, _, group) => sum + bytesOf(group) - 8 * positions.length * table.rowsOf(group),
      0,
    );
    const count = content.seekable ? splitCount(Math.max(unpacked, storedBytes), options) : 1;
    return [{ name, crs, columns, layout, warnings, ranges: evenRanges(0, groups.length, count, storedBytes) }];
  },

  async read(split, reading) {
    const table = await ParquetTable.open(reading.content);
    reading.sink.sphericalEdges = split.layout.hasSphericalEdges === true;
    for (let group = split.start; group < split.end; group++) await readRowGroup(table, group, split, reading);
  },
};
