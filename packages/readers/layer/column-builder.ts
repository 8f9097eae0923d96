import type { Column, FieldSpec } from '../../core/fields/columns.ts';
import { quote } from '../base/messages.ts';
import type { DecimalMark } from '../text/spelled-number.ts';
import { ambiguousDate, isAmbiguousDate, type TimeSpelling, timeOf } from './times.ts';
import { isLongInteger, numberOf, TextCoder } from './values.ts';

/** Builds one field's column of the current batch, and holds its value for the current feature. */
export class ColumnBuilder {
  readonly field: FieldSpec;
  /** Whether the column holds doubles, as number and time fields do. Others hold the codes of `coder`. */
  readonly isNumeric: boolean;
  decimal: DecimalMark = '.';
  time: TimeSpelling = {};
  /** The value of every row, where the file's path supplies it. */
  constant: string | undefined;
  /** The pending value of a numeric field, where a byte parser can write it. */
  readonly number = new Float64Array([Number.NaN]);
  /** The pending value of any other field. */
  text: unknown = null;
  /** A number or a code for each row of the batch. */
  values = new Float64Array(1024);
  /** Each batch has its own. */
  coder = new TextCoder();

  constructor(field: FieldSpec) {
    this.field = field;
    this.isNumeric = field.type === 'number' || field.type === 'time';
  }

  /** Converts a value for a numeric field. Returns NaN for a missing value, and undefined for one of another type. */
  parse(value: unknown): number | undefined {
    return this.field.type === 'time' ? timeOf(value, this.time) : numberOf(value, this.decimal);
  }

  /** Whether `number`, which `parse` gave for `value`, has lost digits of a whole number. */
  isRounded(value: unknown, number: number): boolean {
    if (!(Math.abs(number) > Number.MAX_SAFE_INTEGER) || !isLongInteger(value)) return false;
    return BigInt(value as string | bigint) !== BigInt(number);
  }

  /** Whether `parse` refused the value only because nothing settles the order of its day and month. */
  isAmbiguous(value: unknown): boolean {
    return this.field.type === 'time' && isAmbiguousDate(value);
  }

  /** Tells the user why a value is lost or rounded. */
  problemWith(value: unknown): string {
    const { name, type } = this.field;
    if (this.isAmbiguous(value)) return ambiguousDate(value, name);
    const where = `${quote(value)} in ${quote(name)}`;
    if (this.parse(value) !== undefined)
      return `${where} has more digits than a number holds, and such values are rounded. To keep every digit, add :text to its --field.`;
    return `${where} is not a ${type}, and such values count as missing. To keep them, add :category or :text to its --field.`;
  }

  clear(): void {
    this.number[0] = Number.NaN;
    this.text = null;
  }

  reserve(rows: number): void {
    if (rows <= this.values.length) return;
    const grown = new Float64Array(Math.max(rows, this.values.length * 4));
    grown.set(this.values);
    this.values = grown;
  }

  commit(row: number): void {
    this.reserve(row + 1);
    this.values[row] = this.isNumeric ? this.number[0] : this.coder.codeOf(this.text);
    this.clear();
  }

  finish(rows: number): Column {
    const { constant, isNumeric } = this;
    if (constant !== undefined)
      this.values.fill(isNumeric ? (this.parse(constant) ?? Number.NaN) : this.coder.codeOf(constant), 0, rows);
    if (isNumeric) return this.values.slice(0, rows);
    const dictionary = this.coder.dictionary.values;
    this.coder = new TextCoder();
    return { codes: new Uint32Array(this.values.subarray(0, rows)), dictionary };
  }
}
