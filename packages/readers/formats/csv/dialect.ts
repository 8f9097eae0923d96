import { UserError } from '../../../core/validation/errors.ts';
import type { ReadOptions } from '../../base/input.ts';
import { LIMITS, SAMPLE_ROWS } from '../../base/limits.ts';
import { quote } from '../../base/messages.ts';
import type { ByteWindow } from '../../bytes/window.ts';
import { looksLikeGeometry } from '../../geometry/cell.ts';
import { coordinatePairs, hasGeometryName } from '../../geometry/columns.ts';
import { findName } from '../../layer/fields.ts';
import { textOf } from '../../layer/values.ts';
import { markOf, parseSpelledNumber } from '../../text/spelled-number.ts';
import { Strings } from '../../text/strings.ts';
import { RowSplitter } from './rows.ts';

export const UNCLOSED_QUOTE = 'If it is not so long, a quote is never closed.';
const DELIMITERS = [',', '\t', ';', '|'].map((character) => character.charCodeAt(0));
/** A delimiter that no text holds, for files of bare WKT. */
const NO_DELIMITER = 0x1f;
/** The header must be among this many rows. */
const MAX_HEADER_ROWS = 100;
const SAMPLE_BYTES = 2 ** 20;
/** Only the start of a cell is sampled, because a geometry may take megabytes. */
const SAMPLED_CELL_BYTES = 512;

interface Row {
  cells: string[];
  /** Rows and lines up to and including this one. */
  rows: number;
  lines: number;
}

export interface Dialect {
  delimiter: number;
  names: string[];
  /** The rows before the data, the header among them. */
  headerRows: number;
  /** The line of the header, if text stands above it. */
  titledHeaderLine?: number;
  sample: string[][];
}

function sampleRows(window: ByteWindow, delimiter: number, most: number): Row[] {
  const { bytes, end, ended } = window;
  const splitter = new RowSplitter(delimiter);
  const strings = new Strings();
  const found: Row[] = [];
  for (let at = window.start, rows = 1, lines = 0; at < end && found.length < most; rows++) {
    at = splitter.split(bytes, at, end, ended);
    if (at < 0) break;
    lines += splitter.lines;
    if (splitter.isBlankFrom(bytes, 0)) continue;
    const cells = Array.from({ length: splitter.count }, (_, cell) => {
      splitter.ends[cell] = Math.min(splitter.ends[cell], splitter.starts[cell] + SAMPLED_CELL_BYTES);
      return textOf(splitter.text(bytes, cell, strings));
    });
    found.push({ cells, rows, lines });
  }
  return found;
}

function statedDelimiter(text: string): number {
  const character = /^(tab|\\t)$/i.test(text) ? '\t' : text;
  if (/^[\t!#-*,/:-@[-`{-~]$/.test(character)) return character.charCodeAt(0);
  throw new UserError(
    `--delimiter ${quote(text)} cannot separate cells. Give one punctuation mark, such as ; or |, or the word tab.`,
  );
}

function isData(cell: string): boolean {
  return looksLikeGeometry(cell) || markOf(cell) !== undefined || !Number.isNaN(parseSpelledNumber(cell, '.'));
}

function namesPosition({ cells }: Row, { lon, lat, geometry }: ReadOptions): boolean {
  const wanted = [lon, lat, geometry].filter((name) => name !== undefined);
  if (wanted.length > 0) return wanted.every((name) => findName(cells, name) >= 0 && !/^\d+$/.test(name));
  return cells.some(hasGeometryName) || coordinatePairs(cells).pairs.length > 0;
}

/** How many cells most rows have. */
function usualWidth(rows: Row[]): number {
  const widths = rows.map((row) => row.cells.length).sort((a, b) => a - b);
  return widths[widths.length >> 1] ?? 0;
}

/** The header is the first row that names a position and is as wide as the data, or else the first that wide. */
function findHeader(rows: Row[], options: ReadOptions) {
  const top = rows.slice(0, MAX_HEADER_ROWS);
  const widthBelow = (i: number) => usualWidth(rows.slice(i + 1)) || rows[i].cells.length;
  const naming = [...top.keys()].filter((i) => namesPosition(top[i], options));
  const named = naming.find((i) => top[i].cells.length >= widthBelow(i)) ?? naming[0];
  const width = usualWidth(rows);
  const isFull = ({ cells }: Row) => cells.length === width && cells.filter(Boolean).length > width / 2;
  const index = named ?? Math.max(0, top.findIndex(isFull));
  const fitting = rows.slice(index + 1).filter(({ cells }) => cells.length === rows[index].cells.length).length;
  const share = (fitting + 1) / Math.max(1, rows.length - index);
  const cells = rows[index]?.cells.length ?? 0;
  const score = (named === undefined ? 0 : 4) + (cells > 1 ? share + 1 - 1 / cells : 0);
  return { index, isNamed: named !== undefined, score };
}

/** Works out the delimiter and the header from the first rows. */
export async function detectDialect(name: string, window: ByteWindow, options: ReadOptions): Promise<Dialect> {
  await window.fill(SAMPLE_BYTES);
  const opening = window.bytes.toString('latin1', window.start, Math.min(window.end, window.start + 200));
  const hint = /^"?sep=([\t!#-/:-@|])"?[\r\n]/i.exec(opening)?.[1];
  let delimiters = options.delimiter === undefined ? DELIMITERS : [statedDelimiter(options.delimiter)];
  if (hint && options.delimiter === undefined) delimiters = [hint.charCodeAt(0)];
  const isBareWkt = /^[a-z][^,;\t|\r\n]*\([^;\t|]*$/i.test(
    opening.replace(/^(wkt|geom\w*)\s+/i, '').replaceAll(/SRID=\d+;/g, ''),
  );
  const firstLines = opening.split(/[\r\n]+/, 2);
  if (
    isBareWkt &&
    firstLines.some(looksLikeGeometry) &&
    !/\) *,\s*[^\s(]/.test(firstLines[0].replace(/^GEOMETRYC.*/i, ''))
  ) {
    delimiters = [NO_DELIMITER];
  }

  const tryAll = () =>
    delimiters.map((delimiter) => {
      const rows = sampleRows(window, delimiter, 2 * MAX_HEADER_ROWS);
      return { delimiter, rows, ...findHeader(rows, options) };
    });
  let tried = tryAll();
  const best = () => tried.reduce((a, b) => (b.score > a.score ? b : a));
  while (!window.ended && best().rows.length < best().index + 2) {
    await window.extend(() => `${name}: one of its first rows`, UNCLOSED_QUOTE);
    tried = tryAll();
  }
  const { delimiter, index, isNamed } = best();
  const rows = sampleRows(window, delimiter, index + 1 + SAMPLE_ROWS);
  if (rows.length === 0)
    throw new UserError(`${name} has no whole row: it is blank, or a quote is never closed. Export it again.`);
  const header = rows[index];
  if (header.cells.length > LIMITS.columns) {
    throw new UserError(`${name} has more than ${LIMITS.columns} columns, which is the limit. Export fewer.`);
  }
  const isHeaderless =
    !isNamed &&
    (header.cells.some(looksLikeGeometry) ||
      (header.cells.filter(isData).length > 1 && /^\d*$/.test(options.lon ?? '')));
  const above = rows.slice(0, index).filter(({ cells }) => !/^(sep=|```)/i.test(cells[0]));
  return {
    delimiter,
    names: isHeaderless ? header.cells.map((_, i) => String(i + 1)) : header.cells,
    headerRows: isHeaderless ? 0 : header.rows,
    titledHeaderLine: !isHeaderless && above.length > 0 ? header.lines : undefined,
    sample: rows.slice(isHeaderless ? 0 : index + 1).map((row) => row.cells),
  };
}
