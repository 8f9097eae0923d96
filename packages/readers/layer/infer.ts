import type { FieldType } from '../../core/fields/columns.ts';
import { SAMPLE_ROWS } from '../base/limits.ts';
import { quote } from '../base/messages.ts';
import type { SampledColumn } from './format.ts';
import { settleTimes, timeOf } from './times.ts';
import { isLongInteger, numberOf, textOf } from './values.ts';

/** A column is a number or time field if this share of its values are such. The others are reported when they are read. */
const MIN_SHARE = 0.98;
const MAX_CATEGORY_VALUES = 4096;

const TIME_NAME =
  /(^|[^a-z])(time|timestamp|date|datetime|datum|fecha|epoch|unix|ts|dt|created|updated|modified|month)($|[^a-z])|[^a-z]at$/;
/** A number is taken for a time only from 1980 to 2099, which rules out most durations and counts. */
const [MIN_NUMERIC_TIME, MAX_NUMERIC_TIME] = [Date.UTC(1980, 0), Date.UTC(2100, 0)];
/** Dates that cannot be taken for a version (1.2.10), a code (12-10-11) or a season (2010-11). */
const EVIDENT_DATE =
  /\d{4}\D+\d+\D+\d|\d\D+\d+\D+\d{4}|\d\/\d+\/\d|\d\W*\p{L}{3,}.*\d\d|\p{L}{3}\W+\d+\D+\d\d|^\d{8}T/u;

/** Whether the schema or the values show a column of times. Numbers count only under a name such as `timestamp`. */
export function holdsTimes({ name, values, declared }: SampledColumn): boolean {
  if (declared === 'time') return true;
  const isNamed = TIME_NAME.test(name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').toLowerCase());
  const isCandidate = (value: unknown) =>
    isNamed || value instanceof Date || (typeof value === 'string' && value.length <= 100 && EVIDENT_DATE.test(value));
  if (!values.some(isCandidate)) return false;
  const { unit, order } = settleTimes(name, values, undefined);
  let [times, others] = [0, 0];
  for (const value of values) {
    const time = timeOf(value, { unit, order: order ?? 'dmy' }) ?? timeOf(value, { unit, order: 'mdy' });
    if (Number.isNaN(time)) continue;
    const number = value instanceof Date ? undefined : numberOf(value);
    const isPlausible =
      number === undefined ||
      (unit === 'digits'
        ? number > 1e7
        : unit !== 'serial' && MIN_NUMERIC_TIME <= Number(time) && Number(time) < MAX_NUMERIC_TIME);
    if (time !== undefined && isPlausible && isCandidate(value)) times++;
    else others++;
  }
  return times > 0 && times >= (times + others) * MIN_SHARE;
}

/** Values that repeat make a category. A sample sees only some of them, so Chao's estimator adds those that it missed. */
export function stringType(columns: readonly SampledColumn[]): 'category' | 'text' {
  const texts = columns.flatMap(({ values }) => values.map(textOf).filter(Boolean));
  const counts = new Map<string, number>();
  for (const text of texts) counts.set(text, (counts.get(text) ?? 0) + 1);
  if (counts.size <= 32 || (counts.size <= MAX_CATEGORY_VALUES && counts.size * 2 <= texts.length)) return 'category';
  const [once, twice] = [1, 2].map((times) => [...counts.values()].filter((count) => count === times).length);
  const estimate = counts.size + (once * (once - 1)) / (2 * (twice + 1));
  return texts.length >= SAMPLE_ROWS / 2 && estimate <= MAX_CATEGORY_VALUES ? 'category' : 'text';
}

/** Chooses between number, category and text for a column, given its sample from each table that has it. */
export function inferType(name: string, columns: readonly SampledColumn[], warnings: string[]): FieldType {
  // A number would lose the last digits of a long identifier.
  if (columns.some(({ values }) => values.some(isLongInteger))) return stringType(columns);
  if (columns.length > 0 && columns.every((column) => column.declared === 'number')) return 'number';
  const others: string[] = [];
  let [numbers, present] = [0, 0];
  let isCode = columns.some(({ declared }) => declared === 'string' || declared === 'time');
  for (const { values, decimal } of columns) {
    for (const value of values) {
      const text = textOf(value);
      if (text === '') continue;
      present++;
      const number = typeof value === 'boolean' || value instanceof Date ? undefined : numberOf(value, decimal);
      if (number === undefined) others.push(text);
      else if (!Number.isNaN(number)) numbers++;
      // A number would lose the leading zeros of a postcode.
      isCode ||= typeof value === 'string' && /^0\d+$/.test(text);
    }
  }
  if (!isCode && numbers > 0 && numbers >= (numbers + others.length) * MIN_SHARE) return 'number';
  const type = stringType(columns);
  if (present === 0) {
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
