import { BadRow } from '../../base/faults.ts';
import { Strings } from '../../text/strings.ts';
import { type SqliteFile, type TableRow, Varints } from './sqlite.ts';

export interface TableColumn {
  name: string;
  /** As declared, in upper case. */
  type: string;
  /** Whether its value is the row's id, and so is not in the record. */
  isRowid: boolean;
  /** The value of rows that were written before the column was added. */
  fallback: string | number | null;
}

export interface Table {
  rootPage: number;
  columns: TableColumn[];
}

const TOKEN = /--[^\n]*|\/\*[\s\S]*?(?:\*\/|$)|"(?:[^"]|"")*"|'(?:[^']|'')*'|`[^`]*`|\[[^\]]*\]|[(),]|[^\s(),"'`[]+/g;
const INTEGER_BYTES = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0];

function unquoted(token: string): string {
  return /^["'`[]/.test(token) ? token.slice(1, -1).replaceAll(token[0] + token[0], token[0]) : token;
}

/** The columns that a CREATE TABLE statement stores. */
export function parseColumns(sql: string): TableColumn[] {
  const definitions: string[][] = [[]];
  let depth = 0;
  for (const token of sql.match(TOKEN) ?? []) {
    if (/^(--|\/\*)/.test(token)) continue;
    if (token === ')' && --depth === 0) break;
    if (token === ',' && depth === 1) definitions.push([]);
    else if (depth > 0) definitions[definitions.length - 1].push(token);
    if (token === '(') depth++;
  }
  const isConstraint = ([first = 'CHECK']: string[]) => /^(CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN)$/i.test(first);
  const key = definitions
    .filter(isConstraint)
    .map((tokens) => /PRIMARY KEY \( (.+?)(?: AUTOINCREMENT)? \)/i.exec(tokens.join(' '))?.[1])
    .find(Boolean);
  return definitions.flatMap((tokens): TableColumn[] => {
    const rest = tokens
      .slice(1)
      .filter((token) => !/^["']/.test(token))
      .join(' ')
      .toUpperCase();
    const isComputed = /\bAS \(/.test(rest) && !rest.includes('STORED');
    if (isConstraint(tokens) || isComputed) return [];
    const name = unquoted(tokens[0]);
    const type = unquoted(tokens[1] ?? '').toUpperCase();
    const isKey = rest.includes('PRIMARY KEY') || (key !== undefined && unquoted(key) === name);
    return [{ name, type, isRowid: type === 'INTEGER' && isKey, fallback: parseDefault(tokens) }];
  });
}

/** SQLite has no booleans, so a BOOLEAN column may hold 1 in one row and "true" in the next. */
export function typed(type: string, value: unknown): unknown {
  if (!type.startsWith('BOOL') || value === null) return value;
  if (/^(0|false|f|no|n)$/i.test(String(value))) return false;
  return typeof value === 'number' || /^(1|true|t|yes|y)$/i.test(String(value)) || value;
}

function parseDefault(tokens: string[]): string | number | null {
  const start = tokens.findIndex((token, i) => i > 0 && /^DEFAULT$/i.test(token));
  const given = start < 0 ? 'NULL' : (tokens.slice(start + 1).find((token) => token !== '(') ?? 'NULL');
  if (/^(TRUE|FALSE)$/i.test(given)) return Number(/^TRUE$/i.test(given));
  // An integer too large for a double stays as its digits.
  if (/^["']|^-?\d{16,}$/.test(given)) return unquoted(given);
  return Number.isNaN(Number(given)) ? null : Number(given);
}

/** Reads chosen columns from the records of one table. */
export class RecordDecoder {
  readonly strings: Strings;
  private readonly columns: TableColumn[];
  private readonly wanted: boolean[];

  constructor(file: SqliteFile, columns: TableColumn[], wanted: (column: number) => boolean = () => true) {
    const decoder = new TextDecoder(file.encoding);
    this.strings = new Strings(file.encoding === 'utf-8' ? undefined : (bytes) => decoder.decode(bytes));
    this.columns = columns;
    this.wanted = columns.map((_, i) => wanted(i));
  }

  /** The values by column. Blobs are views of the record. */
  decode({ rowid, exactRowid, record }: TableRow): unknown[] {
    const types = new Varints(record, 0);
    const headerEnd = types.next();
    const values: unknown[] = [];
    for (let i = 0, at = headerEnd; i < this.columns.length; i++) {
      const column = this.columns[i];
      if (types.at >= headerEnd) {
        values[i] = typed(column.type, column.fallback);
        continue;
      }
      const type = types.next();
      const start = at;
      at += type < 12 ? INTEGER_BYTES[type] : Math.floor((type - 12) / 2);
      if (!(at <= record.length)) throw new BadRow('its values are longer than its record.');
      const value = this.wanted[i] ? this.value(record, type, start, at) : null;
      values[i] = column.isRowid ? (exactRowid ?? rowid) : typed(column.type, value);
    }
    return values;
  }

  private value(record: Buffer, type: number, start: number, end: number): unknown {
    if (type >= 12) return type % 2 === 0 ? record.subarray(start, end) : this.strings.at(record, start, end);
    if (type === 6) return record.readBigInt64BE(start);
    if (type === 7) return record.readDoubleBE(start);
    if (type === 8 || type === 9) return type - 8;
    return start === end ? null : record.readIntBE(start, end - start);
  }
}

/** The rows of a small table, as objects by column name in lower case. */
export async function readTable(file: SqliteFile, { rootPage, columns }: Table): Promise<Record<string, unknown>[]> {
  const decoder = new RecordDecoder(file, columns);
  const objects = [];
  for await (const rows of file.leaves(rootPage)) {
    for (const row of rows) {
      const values = decoder.decode(row);
      objects.push(Object.fromEntries(columns.map(({ name }, i) => [name.toLowerCase(), values[i]])));
    }
  }
  return objects;
}

/** The stored tables, by name in lower case. Views and virtual tables have no pages, and are left out. */
export async function readSchema(file: SqliteFile): Promise<Map<string, Table>> {
  const entries = await readTable(file, {
    rootPage: 1,
    columns: parseColumns('(type, name, tbl_name, rootpage, sql)'),
  });
  const tables = entries.filter(({ type, rootpage }) => type === 'table' && rootpage);
  return new Map(
    tables.map(({ name, rootpage, sql }) => [
      String(name).toLowerCase(),
      { rootPage: Number(rootpage), columns: parseColumns(String(sql)) },
    ]),
  );
}
