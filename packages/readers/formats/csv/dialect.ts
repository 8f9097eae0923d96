import { UserError } from '../../../core/validation/errors.ts';
import { NoFeaturesError } from '../../base/faults.ts';
import type { ReadOptions } from '../../base/input.ts';
import { LIMITS, SAMPLE_ROWS } from '../../base/limits.ts';
import { quote } from '../../base/messages.ts';
import type { ByteWindow } from '../../bytes/window.ts';
import { looksLikeGeometry } from '../../geometry/cell.ts';
import type { RowSyntax } from '../../layer/format.ts';
import { meansMissing } from '../../text/spelled-number.ts';
import { CellSplitter, type Quoting } from './cells.ts';
import { findHeader, isDataRow, MAX_HEADER_ROWS, namedPositions } from './header.ts';
import { RowSplitter } from './rows.ts';
import { sampleRows, sampleSparseColumns } from './sample.ts';

export const UNCLOSED_QUOTE = 'If it is not so long, a quote is never closed.';
const DELIMITERS = [',', '\t', ';', '|'].map((character) => character.charCodeAt(0));
const SPACE = 0x20;
/** A delimiter that no text holds, for files of bare WKT. */
const NO_DELIMITER = 0x1f;
const SAMPLE_BYTES = 2 ** 20;

export interface Dialect {
  syntax: RowSyntax;
  names: string[];
  /** The lines before the data, the header's among them. */
  headerLines: number;
  /** Whether text stands above the header. */
  isTitled: boolean;
  sample: string[][];
  /** The first values of the columns that are empty in `sample`. */
  sparseValues: Map<number, string[]>;
}

function statedDelimiter(text: string): number {
  const character = /^(tab|\\t)$/i.test(text) ? '\t' : text.replace(/^space$/i, ' ');
  if (/^[\t !#-*,/:-@[-`{-~]$/.test(character)) return character.charCodeAt(0);
  throw new UserError(
    `--delimiter ${quote(text)} cannot separate cells. Give one punctuation mark, such as ; or |, or the word tab or space.`,
  );
}

function candidateDelimiters(opening: string, stated: string | undefined): number[] {
  const hint = /^"?sep=([\t!#-/:-@|])"?[\r\n]/i.exec(opening)?.[1];
  const isBareWkt = /^[a-z][^,;\t|\r\n]*\([^;\t|]*$/i.test(
    opening.replace(/^(wkt|geom\w*)\s+/i, '').replaceAll(/SRID=\d+;/g, ''),
  );
  const firstLines = opening.split(/[\r\n]+/, 2);
  const hasMoreCells = /\) *,\s*[^\s(]/.test(firstLines[0].replace(/^GEOMETRYC.*/i, ''));
  if (isBareWkt && firstLines.some(looksLikeGeometry) && !hasMoreCells) return [NO_DELIMITER];
  if (stated !== undefined) return [statedDelimiter(stated)];
  return hint ? [hint.charCodeAt(0)] : [...DELIMITERS, SPACE];
}

/** Splits the first rows in each plausible way, and returns the way under which they best fit a header. */
function bestTrial(window: ByteWindow, delimiters: number[], options: ReadOptions) {
  const { bytes, end, ended } = window;
  const text = bytes.subarray(window.start, end);
  const ways: [Quoting, oneLine: boolean][] = [['doubled', false]];
  if (text.includes('\\"')) ways.push(['backslash', false]);
  if (text.includes('"')) ways.push(['doubled', true]);
  const trials = delimiters.flatMap((delimiter) => {
    const cells = new CellSplitter(delimiter);
    return ways.map(([quoting, oneLine]) => {
      const split = (at: number) => cells.split(bytes, at, end, ended, quoting, oneLine);
      const rows = sampleRows(window, cells, split, 2 * MAX_HEADER_ROWS);
      const header = findHeader(rows, options);
      const unclean = rows.filter((row) => !row.isClean).length / Math.max(1, rows.length);
      return { delimiter, quoting, rows, ...header, score: header.score - unclean / 100 };
    });
  });
  // Spaces also separate the words of names and titles, so they count as delimiters only on strong evidence.
  const hasOther = trials.some((trial) => trial.delimiter !== SPACE && trial.rows[trial.index]?.cells.length > 1);
  const isPlausible = ({ delimiter, isNamed, share }: (typeof trials)[0]) =>
    delimiter !== SPACE || delimiters.length === 1 || (!hasOther && isNamed && share > 0.9);
  const plausible = trials.filter(isPlausible);
  const withData = plausible.filter(({ rows, index }) => rows.length >= index + 2);
  const best = (among: typeof trials) => among.reduce((a, b) => (b.score > a.score ? b : a));
  const { delimiter } = best(plausible);
  const sameDelimiter = withData.filter((trial) => trial.delimiter === delimiter);
  return best(sameDelimiter.length > 0 ? sameDelimiter : plausible);
}

/** Works out the delimiter, the quoting and the header from the first rows. */
export async function detectDialect(name: string, window: ByteWindow, options: ReadOptions): Promise<Dialect> {
  await window.fill(SAMPLE_BYTES);
  const opening = window.bytes.toString('latin1', window.start, Math.min(window.end, window.start + 200));
  const delimiters = candidateDelimiters(opening, options.delimiter);
  let trial = bestTrial(window, delimiters, options);
  while (!window.ended && trial.rows.length < trial.index + 2) {
    await window.extend(() => `${name}: one of its first rows`, UNCLOSED_QUOTE);
    trial = bestTrial(window, delimiters, options);
  }
  const { delimiter, quoting, rows, index, isNamed, rowNames } = trial;
  if (rows.length === 0)
    throw new NoFeaturesError(`${name} has no whole row: it is blank, or a quote is never closed. Export it again.`);
  const header = rows[index];
  if (header.cells.length > LIMITS.columns) {
    throw new UserError(`${name} has more than ${LIMITS.columns} columns, which is the limit. Export fewer.`);
  }
  const isHeaderless = !isNamed && isDataRow(header, options);
  const names = isHeaderless ? header.cells.map((_, i) => String(i + 1)) : [...(rowNames ? [''] : []), ...header.cells];
  const positions = isHeaderless ? [] : namedPositions(names, options);
  const syntax = { delimiter, backslashes: quoting === 'backslash', width: names.length, positions };

  if (!isHeaderless) window.start = header.next;
  const splitter = new RowSplitter(syntax);
  const split = (at: number) => splitter.split(window.bytes, at, window.end, window.ended);
  const sample = sampleRows(window, splitter.cells, split, SAMPLE_ROWS);
  window.start = sample.at(-1)?.next ?? window.start;
  const isEmpty = (column: number) =>
    names[column] !== '' && sample.every(({ cells }) => meansMissing(cells[column] ?? ''));
  return {
    syntax,
    names,
    headerLines: isHeaderless ? 0 : header.lines,
    isTitled: !isHeaderless && rows.slice(0, index).some(({ cells }) => !/^(sep=|```)/i.test(cells[0])),
    sample: sample.map((row) => row.cells),
    sparseValues: await sampleSparseColumns(window, syntax, [...names.keys()].filter(isEmpty)),
  };
}
