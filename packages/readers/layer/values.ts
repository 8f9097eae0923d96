import { Dictionary } from '../../core/fields/columns.ts';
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
  // JSON.stringify cannot write a bigint, so each goes in as a marked string and then loses its quotes.
  const json = JSON.stringify(value, (_, member) => (typeof member === 'bigint' ? `\0bigint${member}` : member));
  return json.replace(/"\\u0000bigint(-?\d+)"/g, '$1');
}

/** Whether the value is a whole number, as a bigint or as digits, beyond those that a double holds exactly. */
export function isLongInteger(value: unknown): boolean {
  const isInteger = typeof value === 'bigint' || (typeof value === 'string' && /^\s*-?\d{16,}\s*$/.test(value));
  return isInteger && !Number.isSafeInteger(Number(value));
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
