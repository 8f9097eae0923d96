export type FieldType = 'number' | 'category' | 'text' | 'time';

export interface FieldSpec {
  name: string;
  type: FieldType;
}

/** The values of a number or time field, one a row. NaN is a missing value. */
export type NumberColumn = Float64Array;

/** The values of a category or text field. Code 0 is a missing value, and code n is `dictionary[n - 1]`. */
export interface StringColumn {
  codes: Uint32Array;
  dictionary: string[];
}

export type Column = NumberColumn | StringColumn;
export type Value = number | string | null;

export function isNumberColumn(column: Column): column is NumberColumn {
  return column instanceof Float64Array;
}

export function valueAt(column: Column, row: number): Value {
  if (isNumberColumn(column)) return Number.isNaN(column[row]) ? null : column[row];
  return column.codes[row] === 0 ? null : column.dictionary[column.codes[row] - 1];
}

/** A column of the same kind as `like`, whose values are all missing. */
export function missingColumn(like: Column, length: number): Column {
  return isNumberColumn(like)
    ? new Float64Array(length).fill(Number.NaN)
    : { codes: new Uint32Array(length), dictionary: [] };
}

/**
 * The position of the hidden column that numbers the features which are more than one point. It follows the fields.
 * A feature has one number in all its leaves, so a scan can count it once in a pixel that spans several.
 */
export const featureNumberColumn = (fields: readonly unknown[]): number => fields.length;

export function rowCount(column: Column): number {
  return isNumberColumn(column) ? column.length : column.codes.length;
}

/** Gives strings their codes in order of first sight. */
export class Dictionary {
  readonly values: string[] = [];
  private readonly codes = new Map<string, number>();

  codeOf(value: string): number {
    let code = this.codes.get(value);
    if (code === undefined) {
      code = this.values.push(value);
      this.codes.set(value, code);
    }
    return code;
  }
}

/** The listed rows of a column, in that order. A string column keeps its whole dictionary. */
export function gatherColumn(column: Column, rows: ArrayLike<number>): Column {
  if (isNumberColumn(column)) return gatherNumbers(column, rows);
  return { codes: gatherCodes(column.codes, rows), dictionary: column.dictionary };
}

// One function for each type of array keeps the loops monomorphic.

function gatherNumbers(column: NumberColumn, rows: ArrayLike<number>): NumberColumn {
  const values = new Float64Array(rows.length);
  for (let i = 0; i < values.length; i++) values[i] = column[rows[i]];
  return values;
}

function gatherCodes(column: Uint32Array, rows: ArrayLike<number>): Uint32Array {
  const codes = new Uint32Array(rows.length);
  for (let i = 0; i < codes.length; i++) codes[i] = column[rows[i]];
  return codes;
}

/** The same column, with only the strings in use in its dictionary. */
export const compactColumn = (column: Column): Column => (isNumberColumn(column) ? column : concatColumns([column]));

/** Joins columns of one type end to end, as they come. The dictionary keeps only the strings in use. */
export class ColumnJoiner {
  private readonly values: Float64Array | Uint32Array;
  private readonly dictionary = new Dictionary();
  private length = 0;

  constructor(like: Column, maxRows: number) {
    this.values = isNumberColumn(like) ? new Float64Array(maxRows) : new Uint32Array(maxRows);
  }

  add(column: Column): void {
    if (isNumberColumn(column)) this.values.set(column, this.length);
    else recode(column, this.dictionary, this.values.subarray(this.length) as Uint32Array);
    this.length += rowCount(column);
  }

  finish(): Column {
    const values = this.values.subarray(0, this.length);
    return values instanceof Float64Array ? values : { codes: values, dictionary: this.dictionary.values };
  }
}

/** Joins one or more columns. */
export function concatColumns(columns: readonly Column[]): Column {
  const joiner = new ColumnJoiner(
    columns[0],
    columns.reduce((sum, column) => sum + rowCount(column), 0),
  );
  for (const column of columns) joiner.add(column);
  return joiner.finish();
}

/** The new code of each old one, or 0 where it has none yet. It is all zeros between uses. */
let recoded = new Uint32Array(0);

/** Writes a column's codes in another dictionary. Its cost follows the rows, even where the column's dictionary is far larger. */
function recode({ codes, dictionary: strings }: StringColumn, dictionary: Dictionary, out: Uint32Array): void {
  if (recoded.length <= strings.length) recoded = new Uint32Array(strings.length + 1);
  const known = recoded;
  const used: number[] = [];
  for (let row = 0; row < codes.length; row++) {
    const old = codes[row];
    if (known[old] === 0 && old !== 0) {
      known[old] = dictionary.codeOf(strings[old - 1]);
      used.push(old);
    }
    out[row] = known[old];
  }
  for (const old of used) known[old] = 0;
}
