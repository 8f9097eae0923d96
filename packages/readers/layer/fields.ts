import type { FieldSpec, FieldType } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import { SAMPLE_ROWS } from '../base/limits.ts';
import { quote, quoteList } from '../base/messages.ts';
import type { Layer, SampledColumn, SourceColumn } from './format.ts';
import { numberOf, textOf } from './values.ts';

export interface FieldRequest {
  name: string;
  type?: FieldType;
}

export type Table = Pick<Layer, 'name' | 'columns' | 'unseenColumns'>;

export function parseFieldRequests(specs: readonly string[] = []): FieldRequest[] {
  const requests = specs.map((spec): FieldRequest => {
    // Names may hold colons, as OpenStreetMap's do, so only a known type counts as one.
    const typed = /^(.*):(number|category|text)$/s.exec(spec);
    const name = (typed ? typed[1] : spec).trim();
    if (!name) throw new UserError(`--field ${quote(spec)} names no column. Write it as name or name:type.`);
    return { name, type: typed?.[2] as FieldType | undefined };
  });
  const twice = requests.find(({ name }, i) => requests.findIndex((other) => other.name === name) !== i);
  if (twice) throw new UserError(`--field ${quote(twice.name)} is given twice. Name each column once.`);
  return requests;
}

function fold(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase();
}

/** The index of a name, or -1. An exact match is preferred to one that ignores letter case. */
export function findName(names: readonly string[], wanted: string): number {
  const exact = names.indexOf(wanted);
  return exact >= 0 ? exact : names.findIndex((name) => fold(name) === fold(wanted));
}

/** Gathers the properties of the first features of a format that has no schema. */
export class PropertySampler {
  private readonly byName = new Map<string, SampledColumn>();

  add(name: string, value: unknown): void {
    let column = this.byName.get(name);
    if (!column) {
      column = { name, values: [] };
      this.byName.set(name, column);
    }
    if (column.values.length < SAMPLE_ROWS) column.values.push(value);
  }

  get columns(): SampledColumn[] {
    return [...this.byName.values()];
  }
}

/** A column is a number field if this share of its values are numbers. The others are reported when they are read. */
const NUMERIC_SHARE = 0.98;

function inferType(name: string, columns: SampledColumn[], warnings: string[]): FieldType {
  if (columns.length > 0 && columns.every((column) => column.declared === 'number')) return 'number';
  const texts: string[] = [];
  const others: string[] = [];
  let numbers = 0;
  let isCode = columns.some((column) => column.declared === 'string');
  for (const { values, decimal } of columns) {
    for (const value of values) {
      const text = textOf(value);
      if (text === '') continue;
      texts.push(text);
      const number = typeof value === 'boolean' || value instanceof Date ? undefined : numberOf(value, decimal);
      if (number === undefined) others.push(text);
      else if (!Number.isNaN(number)) numbers++;
      // A number would lose the leading zeros of a postcode, or the last digits of a long identifier.
      isCode ||= typeof value === 'string' && /^(0\d+|\d{17,})$/.test(text);
    }
  }
  if (!isCode && numbers > 0 && numbers >= (numbers + others.length) * NUMERIC_SHARE) return 'number';
  const distinct = new Set(texts).size;
  const type = distinct <= 32 || (distinct <= 256 && distinct * 2 <= texts.length) ? 'category' : 'text';
  if (texts.length === 0) {
    warnings.push(
      `The first rows have no value for ${quote(name)}, so it is read as a category. If it is not, add :number or :text to its --field.`,
    );
  } else if (!isCode && numbers >= others.length && others.length > 0) {
    warnings.push(
      `${quote(name)} holds numbers but also ${quote(others[0])}, so it is read as ${type}. To keep only the numbers, add :number to its --field.`,
    );
  }
  return type;
}

function unknownColumn(request: FieldRequest, tables: readonly Table[]): UserError {
  const names = [...new Set(tables.flatMap((table) => table.columns.map((column) => column.name)))];
  const partial = tables.some((table) => table.unseenColumns);
  const stem = request.name.replace(/:[^:]*$/, '');
  if (stem !== request.name && findName(names, stem) >= 0) {
    return new UserError(
      `--field ${quote(request.name)} has an unknown type. The types are number, category and text.`,
    );
  }
  return new UserError(
    `${tables.length === 1 ? tables[0].name : 'The input'} has no column ${quote(request.name)}${partial ? ' in its first features' : ''}. ` +
      `Its columns are: ${quoteList(names)}.${partial ? ' If it comes later, state its type, as in --field name:number.' : ''}`,
  );
}

/** Finds each field in each table, and settles its type across them all. */
export function resolveFields(requests: readonly FieldRequest[], tables: readonly Table[], warnings: string[]) {
  const sources: (SourceColumn | null)[][] = tables.map(() => []);
  const fields = requests.map((request): FieldSpec => {
    const matches = tables.map(({ columns }): SampledColumn | undefined => {
      return columns[
        findName(
          columns.map((column) => column.name),
          request.name,
        )
      ];
    });
    const found = matches.filter((column) => column !== undefined);
    const mayComeLater = tables.some(({ unseenColumns }) => unseenColumns === 'any' || (unseenColumns && request.type));
    if (found.length === 0 && !mayComeLater) throw unknownColumn(request, tables);
    const type = request.type ?? inferType(request.name, found, warnings);
    const doubt = found.find((column) => column.doubt)?.doubt;
    if (type === 'number' && doubt) throw new UserError(doubt);
    tables.forEach((table, i) => {
      const column = matches[i];
      if (column) sources[i].push({ name: column.name, index: column.index, decimal: column.decimal });
      else sources[i].push(table.unseenColumns ? { name: request.name } : null);
      if (column || table.unseenColumns === 'any') return;
      const where = table.unseenColumns ? ' in its first features' : '';
      warnings.push(`${table.name} has no column ${quote(request.name)}${where}, so they have no value for it.`);
    });
    return { name: request.name, type };
  });
  return { fields, sources };
}
