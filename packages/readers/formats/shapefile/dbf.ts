import { UserError } from '../../../core/validation/errors.ts';
import { cutShort, damaged } from '../../base/faults.ts';
import { quote } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';
import { textOf } from '../../layer/values.ts';
import { loadDecoders } from '../../text/encoding.ts';
import { exactInteger } from '../../text/integer.ts';
import { POINT, parseNumber } from '../../text/number.ts';
import { Strings } from '../../text/strings.ts';

export interface DbfColumn {
  type: string;
  /** Where its cell lies in a record. */
  offset: number;
  length: number;
}

export interface DbfLayout {
  records: number;
  headerBytes: number;
  recordBytes: number;
  /** Absent for UTF-8, and where nothing is stated. */
  encoding?: string;
  columns: DbfColumn[];
}

/** The header's language bytes for each code page. 0x57, "the system's", is left out: writers put it on any text. */
const LANGUAGE_BYTES: Record<string, number[]> = {
  437: [1],
  737: [106],
  850: [2],
  852: [100],
  857: [107],
  861: [103],
  865: [102],
  866: [38, 101],
  874: [80, 124],
  932: [19, 123],
  936: [77, 122],
  949: [78, 121],
  950: [79, 120],
  1250: [200],
  1251: [201],
  1252: [3, 88, 89],
  1253: [203],
  1254: [202],
  1255: [125],
  1256: [126],
  1257: [204],
};
const DESCRIPTOR_BYTES = 32;
const END_OF_DESCRIPTORS = 0x0d;
export const DELETED = 0x2a;

/** A .cpg holds a name, a code page such as `1251` or `ANSI 1251`, or an ISO part such as `88595`. */
async function encodingOfCpg(cpg: Content): Promise<string | undefined> {
  const text = (await cpg.head(256)).toString().replace('\ufeff', '').trim();
  if (/^(system|ansi|oem|)$/i.test(text)) return undefined;
  const number = /^(?:ansi|oem)?\s*(\d+)$/i.exec(text)?.[1];
  let name = text;
  if (number) name = number === '65001' ? 'utf-8' : number.startsWith('8859') ? `iso${number}` : `cp${number}`;
  await loadDecoders(name).catch(() => {
    throw new UserError(`${cpg.name} names the encoding ${quote(text)}, which is unknown. Name it with --encoding.`);
  });
  return name;
}

export async function stringsFor(encoding: string | undefined): Promise<Strings> {
  return new Strings(encoding === undefined ? undefined : (await loadDecoders(encoding)).whole);
}

export async function readDbfHeader(dbf: Content, cpg: Content | undefined, stated: string | undefined) {
  const head = await dbf.head(2 ** 16);
  if (head.length < DESCRIPTOR_BYTES || head.length < head.readUInt16LE(8)) throw cutShort(dbf.name, 'its header');
  const page = Object.keys(LANGUAGE_BYTES).find((code) => LANGUAGE_BYTES[code].includes(head[29]));
  const named = stated ?? (cpg && (await encodingOfCpg(cpg))) ?? (page ? `cp${page}` : 'utf-8');
  const encoding = /^utf-?8$/i.test(named) ? undefined : named;
  const layout: DbfLayout = {
    records: head.readUInt32LE(4),
    headerBytes: head.readUInt16LE(8),
    recordBytes: head.readUInt16LE(10),
    encoding,
    columns: [],
  };
  const strings = await stringsFor(encoding);
  const names: string[] = [];
  let offset = 1;
  for (let at = DESCRIPTOR_BYTES; at + DESCRIPTOR_BYTES <= layout.headerBytes; at += DESCRIPTOR_BYTES) {
    if (head[at] === END_OF_DESCRIPTORS) break;
    names.push(textOf(strings.at(head, at, at + 11).split('\0')[0]));
    layout.columns.push({ type: String.fromCharCode(head[at + 11]), offset, length: head[at + 16] });
    offset += head[at + 16];
  }
  if (offset > layout.recordBytes) throw damaged(dbf.name, 'its columns are wider than its records');
  return { layout, names };
}

export function isNumeric(column: DbfColumn): boolean {
  return 'NFIO'.includes(column.type);
}

const parsed = new Float64Array(1);

/** The value of a cell of the record at `record`. */
export function dbfValue(bytes: Buffer, record: number, column: DbfColumn, strings: Strings): unknown {
  let start = record + column.offset;
  let end = start + column.length;
  if (column.type === 'I' && column.length === 4) return bytes.readInt32LE(start);
  if (column.type === 'O' && column.length === 8) return bytes.readDoubleLE(start);
  while (start < end && bytes[end - 1] <= 0x20) end--;
  while (start < end && bytes[start] <= 0x20) start++;
  if (start === end) return null;
  if (isNumeric(column)) {
    // Asterisks stand for no value. Cells have no separator, so a parse must end exactly where its cell does.
    if (bytes[start] === 0x2a) return null;
    if (parseNumber(bytes, start, parsed, 0, POINT) === end) return exactInteger(parsed[0], bytes, start, end);
    const number = Number(bytes.toString('latin1', start, end).replace(',', '.'));
    if (!Number.isNaN(number)) return exactInteger(number, bytes, start, end);
  }
  const text = strings.at(bytes, start, end);
  if (column.type === 'L') return text === '?' ? null : /[TY]/i.test(text);
  if (column.type === 'D') return /^0+$/.test(text) ? null : text.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3');
  return text;
}
