import { zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/universal';
import { UserError } from '../../../core/validation/errors.ts';
import { damaged } from '../../base/faults.ts';
import type { InputFile } from '../../base/input.ts';
import { LIMITS } from '../../base/limits.ts';
import { mebibytes } from '../../base/messages.ts';
import { Content } from '../../bytes/content.ts';
import { listZip } from '../../bytes/zip.ts';

export interface Sheet {
  sheet: string;
  data: unknown[][];
}

const NEEDED = /\/xl\/(workbook\.xml|_rels\/[^/]+\.rels|[^/]*(styles|strings)[^/]*\.xml|worksheets\/[^/]+\.xml)$/i;
/** Excel counts days from here, so a cell with only a time of day falls on this date. */
const DAY_ZERO = Date.UTC(1899, 11, 30);
const DAY = 86_400_000;

/** The library fills a sheet's whole rectangle, so one far cell could take any amount of memory. This finds its size. */
function countCells(xml: Buffer): number {
  let [rows, columns] = [0, 1];
  const references = /\sr\s*=\s*["']([^"'\d]{0,16})([^"']{0,32})["'][^<>]{0,200}?(\/?)>/g;
  for (const [, letters, row, isEmpty] of xml.toString('latin1').matchAll(references)) {
    rows = Math.max(rows, Number(row) || 0);
    if (isEmpty) continue;
    let column = 0;
    for (let i = 0; i < letters.length; i++) column = 26 * column + Math.abs(letters.charCodeAt(i) - 64);
    columns = Math.max(columns, column);
  }
  // A row costs about as much memory as eight cells.
  return rows * Math.max(8, columns);
}

/** Unpacks the parts that hold cells, within the limits. The library gets them as a zip with no compression. */
async function checkedParts(content: Content): Promise<Uint8Array<ArrayBuffer>> {
  const { name } = content;
  const advice = 'Save the sheet as CSV';
  // A workbook may itself be in a zip, so it is read from memory.
  const bytes = await content.whole(LIMITS.wholeFileBytes, advice);
  const file: InputFile = { name, location: 'memory', key: name, size: bytes.length };
  const open = () => ({
    ...file,
    read: async (offset: number, length: number) => bytes.subarray(offset, offset + length),
  });
  const parts = (await listZip(new Content({ name, file }, open))).filter((part) => NEEDED.test(part.name));
  if (!parts.some((part) => part.name === `${name}/xl/workbook.xml`)) throw damaged(name, 'it holds no workbook');
  if (parts.reduce((sum, { entry }) => sum + (entry?.size ?? 0), 0) > LIMITS.wholeFileBytes) {
    throw new UserError(
      `${name} is over the limit of ${mebibytes(LIMITS.wholeFileBytes)} unpacked for a workbook. ${advice}.`,
    );
  }
  const unpacked: Record<string, Uint8Array> = {};
  let cells = 0;
  for (const part of parts) {
    const xml = await new Content(part, open).whole();
    if (xml.includes('<!ENTITY')) throw new UserError(`${name} defines XML entities, which are not read. ${advice}.`);
    cells += countCells(xml);
    if (cells > LIMITS.workbookCells) {
      throw new UserError(
        `${name} spans more than ${LIMITS.workbookCells} cells, which is the limit. Delete stray cells far from the table, or save the sheet as CSV.`,
      );
    }
    unpacked[part.name.slice(name.length + 1)] = xml;
  }
  return zipSync(unpacked, { level: 0 }) as Uint8Array<ArrayBuffer>;
}

function cellValue(value: unknown): unknown {
  if (!(value instanceof Date) || Number.isNaN(value.getTime())) return value;
  // The library rounds fractions of a day down, which turns 10:00:00 into 09:59:59.999.
  const time = value.getUTCMilliseconds() === 999 ? new Date(value.getTime() + 1) : value;
  return +time >= DAY_ZERO && +time < DAY_ZERO + DAY ? time.toISOString().slice(11, 19) : time;
}

/** The cells of every sheet, as strings, numbers, bigints, booleans, dates and nulls. Formulas give their last result. */
export async function readSheets(content: Content): Promise<Sheet[]> {
  const parseNumber = (text: string) => (/^-?\d{16,40}$/.test(text) ? BigInt(text) : Number(text));
  const sheets: Sheet[] = await readWorkbook((await checkedParts(content)).buffer, { parseNumber });
  for (const { data } of sheets)
    for (const row of data) for (let i = 0; i < row.length; i++) row[i] = cellValue(row[i]);
  return sheets;
}
