import type { ReadOptions } from '../../base/input.ts';
import { looksLikeGeometry } from '../../geometry/cell.ts';
import { coordinatePairs, hasGeometryName, namesLatitudeFirst } from '../../geometry/column-names.ts';
import { findName } from '../../layer/fields.ts';
import { linkColumns } from '../../layer/links.ts';
import { markOf, parseSpelledNumber } from '../../text/spelled-number.ts';
import type { SampledRow } from './sample.ts';

/** The header must be among this many rows. */
export const MAX_HEADER_ROWS = 100;

/** The columns that the options or their own names mark as a position. */
export function namedPositions(names: string[], options: ReadOptions): number[] {
  const wanted = [options.lon, options.lat, options.geometry, ...linkColumns(options)].filter(
    (name) => name !== undefined,
  );
  if (wanted.length > 0) {
    const found = wanted.map((name) => (/^\d+$/.test(name) ? -1 : findName(names, name)));
    return found.includes(-1) ? [] : found;
  }
  const [pair] = coordinatePairs(names).pairs;
  if (pair) return [pair.x, pair.y];
  const column = names.findIndex((name) => hasGeometryName(name) || namesLatitudeFirst(name) !== undefined);
  return column < 0 ? [] : [column];
}

/** How many cells most rows have. */
function usualWidth(rows: SampledRow[]): number {
  const widths = rows.map((row) => row.cells.length).sort((a, b) => a - b);
  return widths[widths.length >> 1] ?? 0;
}

/**
 * The header is the first row that names a position and is as wide as the data, or else the first that wide.
 * `score` rates how well the rows fit it, so that delimiters can be compared.
 */
export function findHeader(rows: SampledRow[], options: ReadOptions) {
  const top = rows.slice(0, MAX_HEADER_ROWS);
  const widthBelow = (i: number) => usualWidth(rows.slice(i + 1)) || rows[i].cells.length;
  const naming = [...top.keys()].filter((i) => namedPositions(top[i].cells, options).length > 0);
  const named = naming.find((i) => top[i].cells.length >= widthBelow(i)) ?? naming[0];
  const width = usualWidth(rows);
  const isFull = ({ cells }: SampledRow) => cells.length === width && cells.filter(Boolean).length > width / 2;
  const index = named ?? Math.max(0, top.findIndex(isFull));
  const cells = rows[index]?.cells.length ?? 0;
  const below = rows.slice(index + 1);
  const rowNames = below.length > 0 && hasRowNames(rows[index], below, options);
  const fitting = below.filter((row) => row.cells.length === cells + Number(rowNames)).length;
  const share = (fitting + 1) / (below.length + 1);
  const score = (named === undefined ? 0 : 4) + (cells > 1 ? share + 1 - 1 / cells : 0);
  return { index, isNamed: named !== undefined, rowNames, share, score };
}

/** R leaves the column of row names out of the header, so every row has one cell more than the header. */
function hasRowNames(header: SampledRow, rows: SampledRow[], options: ReadOptions): boolean {
  const width = header.cells.length + 1;
  const firsts = rows.map(({ cells }) => cells[0]);
  if (rows.some(({ cells }) => cells.length !== width) || new Set(firsts).size < rows.length) return false;
  const areCounted = firsts.every((first) => /^\d+$/.test(first));
  const namesNumbers = /(^|[^a-z])(id|no|nr|n|index|row|key)$|id$/i.test(header.cells[0]);
  const startsWithPosition = namedPositions(header.cells, options).includes(0);
  // A delimiter at the end of each row also adds a cell.
  const hasLastCell = rows.some(({ cells }) => cells[width - 1] !== '');
  const areQuoted = header.isQuoted && rows.every((row) => row.isQuoted);
  if (areQuoted) return hasLastCell || (areCounted && !namesNumbers && firsts[0] === '1');
  if (!hasLastCell) return false;
  if (startsWithPosition && !firsts.some(isData)) return !firsts.some((first) => /^\W*\d/.test(first));
  return !namesNumbers && firsts.every((first, i) => first === String(i + 1));
}

function isData(cell: string): boolean {
  return looksLikeGeometry(cell) || markOf(cell) !== undefined || !Number.isNaN(parseSpelledNumber(cell, '.'));
}

/** Whether a first row that names no position is data. */
export function isDataRow({ cells }: SampledRow, options: ReadOptions): boolean {
  return (
    cells.some(looksLikeGeometry) ||
    (cells.filter(isData).length > 1 && /^\d*$/.test(options.lon ?? linkColumns(options)[0] ?? ''))
  );
}
