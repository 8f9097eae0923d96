import type { FieldSpec, FieldType } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { ReadOptions } from '../base/input.ts';
import { LIMITS, SAMPLE_ROWS } from '../base/limits.ts';
import { quote, quoteList } from '../base/messages.ts';
import { provenMark } from '../text/spelled-number.ts';
import type { Layer, SampledColumn, SourceColumn } from './format.ts';
import { holdsTimes, inferType, stringType } from './infer.ts';
import { needsDateOrder, settleTimes, statedDateOrder } from './times.ts';
import { textOf } from './values.ts';

export interface FieldRequest {
  name: string;
  type?: FieldType;
  /** Set where only `--all-fields` asks for it. Such a field never stops a job. */
  implied?: boolean;
}

export type Table = Pick<Layer, 'name' | 'columns' | 'unseenColumns'>;

export function parseFieldRequests(specs: readonly string[] = []): FieldRequest[] {
  const requests = specs.map((spec): FieldRequest => {
    // Names may hold colons, as OpenStreetMap's do, so only a known type counts as one.
    const typed = /^(.*):(number|category|text|time)$/s.exec(spec);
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

  /** Adds a value to a sample that may be full. */
  addBeyondLimit(name: string, value: unknown): void {
    this.byName.get(name)?.values.push(value);
  }

  get columns(): SampledColumn[] {
    return [...this.byName.values()];
  }
}

function unknownColumn(request: FieldRequest, tables: readonly Table[]): UserError {
  const names = [...new Set(tables.flatMap((table) => table.columns.map((column) => column.name)))];
  const partial = tables.some((table) => table.unseenColumns);
  const stem = request.name.replace(/:[^:]*$/, '');
  if (stem !== request.name && findName(names, stem) >= 0) {
    return new UserError(
      `--field ${quote(request.name)} has an unknown type. The types are number, category, text and time.`,
    );
  }
  return new UserError(
    `${tables.length === 1 ? tables[0].name : 'The input'} has no column ${quote(request.name)}${partial ? ' in its first features' : ''}. ` +
      `Its columns are: ${quoteList(names)}.${partial ? ' If it comes later, state its type, as in --field name:number.' : ''}`,
  );
}

function findColumn({ columns }: Table, name: string): SampledColumn | undefined {
  const names = columns.map((column) => column.name);
  return columns[findName(names, name)];
}

/** The fields that `--field` names, followed by those that `--all-fields` adds. */
function requestedFields(options: ReadOptions, tables: readonly Table[], warnings: string[]): FieldRequest[] {
  const named = parseFieldRequests(options.fields);
  if (!options.allFields) return named;
  const filled = new Map<string, number>();
  /** Columns of different tables are one field if their names differ only in letter case. */
  const spellings = new Map<string, string>();
  for (const table of tables) {
    const taken = new Set(named.map(({ name }) => findColumn(table, name)));
    const columns = table.columns.filter((column) => !taken.has(column) && !column.onlyByName && column.name.trim());
    for (const column of columns) {
      const name = filled.has(column.name) ? column.name : (spellings.get(fold(column.name)) ?? column.name);
      filled.set(name, (filled.get(name) ?? 0) + column.values.filter((value) => textOf(value) !== '').length);
    }
    for (const { name } of columns) if (!spellings.has(fold(name))) spellings.set(fold(name), name);
  }
  for (const { name } of named) filled.delete(name);
  const fullestFirst = [...filled].sort((a, b) => b[1] - a[1]).map(([name]) => name);
  const dropped = fullestFirst.slice(Math.max(0, LIMITS.allFields - named.length));
  for (const name of dropped) filled.delete(name);
  if (dropped.length > 0) {
    warnings.push(
      `--all-fields keeps at most ${LIMITS.allFields} columns, so the emptiest are left out: ${quoteList(dropped, 5)}. Name any that you need with --field.`,
    );
  }
  return [...named, ...Array.from(filled.keys(), (name) => ({ name, implied: true }))];
}

function isTime({ type, implied }: FieldRequest, found: SampledColumn[]): boolean {
  if (!implied) return type === 'time';
  const telling = found.filter(({ declared, values }) => declared === 'time' || values.some(textOf));
  return telling.length > 0 && telling.every(holdsTimes);
}

/** The time fields whose samples do not show the order of day and month, each as its column in every table. */
export function unsettledDateColumns(options: ReadOptions, tables: readonly Table[]): (SampledColumn | undefined)[][] {
  if (options.dateOrder !== undefined) return [];
  return requestedFields(options, tables, []).flatMap((request) => {
    const matches = tables.map((table) => findColumn(table, request.name));
    const found = matches.filter((column) => column !== undefined);
    return needsDateOrder(found.flatMap(({ values }) => values)) && isTime(request, found) ? [matches] : [];
  });
}

/** Settles how each table writes the times of a field. Returns the reason if that needs `--date-order`. */
function settleTimeField(name: string, found: SampledColumn[], options: ReadOptions, warnings: string[]) {
  const own = found.map(({ values }) => settleTimes(name, values, statedDateOrder(options.dateOrder)));
  // A file whose own dates leave the order open follows the other files, if those agree.
  const orders = new Set(own.map(({ order }) => order).filter((order) => order === 'dmy' || order === 'mdy'));
  const shared = orders.size === 1 ? [...orders][0] : undefined;
  for (const [i, { order, unit, doubt }] of own.entries()) {
    if (doubt && !(shared && needsDateOrder(found[i].values))) return doubt;
    found[i].time = { order: order ?? shared, unit };
    if (unit === 'serial') warnings.push(`The numbers of ${quote(name)} are read as a spreadsheet's serial days.`);
  }
  return undefined;
}

function settleType(request: FieldRequest, found: SampledColumn[], options: ReadOptions, warnings: string[]) {
  const { name, implied } = request;
  const isEmpty = !found.some(({ values }) => values.some(textOf));
  const type = isTime(request, found)
    ? 'time'
    : (request.type ?? inferType(name, found, implied && isEmpty ? [] : warnings));
  let doubt = type === 'time' ? settleTimeField(name, found, options, warnings) : undefined;
  if (type === 'number') {
    for (const column of found) column.decimal ??= provenMark(column.values);
    doubt = found.find((column) => column.doubt)?.doubt;
  }
  if (!doubt) return type;
  if (!implied) throw new UserError(doubt);
  const fallback = stringType(found);
  warnings.push(`${doubt} Without that, ${quote(name)} is read as ${fallback}.`);
  return fallback;
}

/** Finds each field in each table, and settles its type across them all. */
export function resolveFields(options: ReadOptions, tables: readonly Table[], warnings: string[]) {
  statedDateOrder(options.dateOrder);
  const sources: (SourceColumn | null)[][] = tables.map(() => []);
  const fields = requestedFields(options, tables, warnings).map((request): FieldSpec => {
    const matches = tables.map((table) => findColumn(table, request.name));
    const found = matches.filter((column) => column !== undefined);
    const mayComeLater = tables.some(({ unseenColumns }) => unseenColumns === 'any' || (unseenColumns && request.type));
    if (found.length === 0 && !mayComeLater) throw unknownColumn(request, tables);
    const type = settleType(request, found, options, warnings);
    tables.forEach((table, i) => {
      const column = matches[i];
      if (column) {
        const { name, index, decimal, time, constant } = column;
        sources[i].push({ name, index, decimal, time, constant });
      } else sources[i].push(table.unseenColumns ? { name: request.name } : null);
      if (column || request.implied || table.unseenColumns === 'any') return;
      const where = table.unseenColumns ? ' in its first features' : '';
      warnings.push(`${table.name} has no column ${quote(request.name)}${where}, so they have no value for it.`);
    });
    return { name: request.name, type };
  });
  return { fields, sources };
}
