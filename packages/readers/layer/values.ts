import { type Column, Dictionary, type FieldSpec } from '../../core/fields/columns.ts';
import { type DecimalMark, meansMissing, parseSpelledNumber } from '../text/spelled-number.ts';

/** A value as normalized text, which is the same in every format. A missing value gives the empty string. */
export function textOf(value: unknown): string {
  if (typeof value === 'string') {
    let end = value.length;
    while (end > 0 && value.charCodeAt(end - 1) === 0) end--;
    return value.slice(0, end).trim().normalize('NFC');
  }
  if (value === null || value === undefined || Number.isNaN(value)) return '';
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? '' : value.toISOString().replace('T00:00:00.000Z', '');
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (typeof value !== 'object') return String(value);
  return JSON.stringify(value, (_, member) => (typeof member === 'bigint' ? Number(member) : member));
}

/** Returns NaN for a missing value, and undefined for one that is not a number. */
export function numberOf(value: unknown, mark: DecimalMark = '.'): number | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? value : Number.NaN;
  if (value === null || value === undefined) return Number.NaN;
  if (typeof value === 'bigint' || typeof value === 'boolean' || value instanceof Date) return Number(value);
  if (typeof value !== 'string') return undefined;
  const text = textOf(value);
  const number = parseSpelledNumber(text, mark);
  if (Number.isFinite(number)) return number;
  return meansMissing(text) ? Number.NaN : undefined;
}

/** Codes the values of a category or text column, cleaning each distinct one once. */
export class TextCoder {
  readonly dictionary = new Dictionary();
  private readonly codes = new Map<unknown, number>();

  codeOf(value: unknown): number {
    if (value === null || value === undefined) return 0;
    const key = typeof value === 'object' ? textOf(value) : value;
    let code = this.codes.get(key);
    if (code === undefined) {
      const text = textOf(key);
      code = text === '' ? 0 : this.dictionary.codeOf(text);
      this.codes.set(key, code);
    }
    return code;
  }
}

/** Builds one field's column of the current batch, and holds its value for the current feature. */
export class ColumnBuilder {
  readonly field: FieldSpec;
  readonly isNumber: boolean;
  /** The pending value of a number field, where the byte parser can write it. */
  readonly number = new Float64Array([Number.NaN]);
  /** The pending value of any other field. */
  text: unknown = null;
  private values = new Float64Array(1024);
  private coder = new TextCoder();

  constructor(field: FieldSpec) {
    this.field = field;
    this.isNumber = field.type === 'number';
  }

  clear(): void {
    this.number[0] = Number.NaN;
    this.text = null;
  }

  commit(row: number): void {
    if (row === this.values.length) {
      const grown = new Float64Array(row * 4);
      grown.set(this.values);
      this.values = grown;
    }
    this.values[row] = this.isNumber ? this.number[0] : this.coder.codeOf(this.text);
    this.clear();
  }

  finish(rows: number): Column {
    if (this.isNumber) return this.values.slice(0, rows);
    const dictionary = this.coder.dictionary.values;
    this.coder = new TextCoder();
    return { codes: new Uint32Array(this.values.subarray(0, rows)), dictionary };
  }
}
