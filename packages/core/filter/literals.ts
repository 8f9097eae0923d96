// How a literal of a filter compares with the values of a field, which may be of another type.

import type { Field } from '../fields/field-types.ts';
import { parseDecimal, quote } from '../validation/query.ts';
import type { Operand } from './cql2.ts';
import { nextAbove } from './intervals.ts';
import { type Period, parsePeriod } from './period.ts';
import { FilterError } from './tokens.ts';

const INTEGER = /^[-+]?\d+$/;
const TRUTHS = new Map([
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, 0] as const),
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, 1] as const),
]);

export const order = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : a === b ? 0 : Number.NaN);

function mismatch(literal: Operand, { name, type }: Pick<Field, 'name' | 'type'>, allowed: string): FilterError {
  return new FilterError(
    literal,
    `${quote(literal.text)} cannot be compared with ${quote(name)}, a ${type} field`,
    allowed,
  );
}

/** A DATE stands for its whole day, and a TIMESTAMP for an instant. */
function periodOf(literal: Operand): Period | undefined {
  const period = parsePeriod(literal.text);
  if (literal.kind === 'string') return period;
  const isDate = literal.kind === 'date';
  if (period && /^\d{4}-\d\d-\d\d/.test(literal.text) && (!isDate || literal.text.length === 10)) {
    return isDate ? period : [period[0], nextAbove(period[0])];
  }
  const example = isDate ? "DATE('2024-03-05')" : "TIMESTAMP('2024-03-05T06:30:00Z')";
  throw new FilterError(literal, `${quote(literal.text)} is not a ${literal.kind}`, `ISO 8601, as in ${example}`);
}

const isTime = ({ kind }: Operand): boolean => kind === 'date' || kind === 'timestamp';

/** The values of a number or time field that equal a literal. */
export function rangeOfLiteral(literal: Operand, field: Pick<Field, 'name' | 'type'>): Period {
  if (field.type === 'time') {
    const period = isTime(literal) || literal.kind === 'string' ? periodOf(literal) : undefined;
    if (!period) throw mismatch(literal, field, "DATE('2024-03-05') or TIMESTAMP('2024-03-05T06:30:00Z')");
    return period;
  }
  const value = literal.kind === 'boolean' ? Number(literal.text === 'true') : parseDecimal(literal.text);
  if (isTime(literal) || Number.isNaN(value)) throw mismatch(literal, field, 'a finite number');
  return [value, nextAbove(value)];
}

/**
 * Orders a stored string against a literal: below 0, 0 or above 0. It gives NaN, which is SQL's unknown, for a string
 * that cannot be read as the literal's type. Whole numbers compare exactly, however long they are.
 */
export function orderAgainst(literal: Operand): (value: string) => number {
  const { kind, text } = literal;
  if (kind === 'boolean') return (value) => (TRUTHS.get(value.toLowerCase()) ?? Number.NaN) - Number(text === 'true');
  if (kind === 'number') {
    const [number, integer] = [Number(text), INTEGER.test(text) ? BigInt(text) : undefined];
    return (value) => {
      const rough = order(parseDecimal(value), number);
      return rough === 0 && integer !== undefined && INTEGER.test(value) ? order(BigInt(value), integer) : rough;
    };
  }
  const period = isTime(literal) && periodOf(literal);
  if (!period) return (value) => order(value, text);
  return (value) => {
    const time = parsePeriod(value)?.[0] ?? Number.NaN;
    return time >= period[1] ? 1 : Math.min(0, order(time, period[0]));
  };
}

/** The test for `IN`, or with `isNegated` for `NOT IN`. A long list costs one lookup for most values. */
export function listTest(list: readonly Operand[], isNegated: boolean): (value: string) => boolean {
  const strings = new Set(list.filter(({ kind }) => kind === 'string').map(({ text }) => text));
  const numbers = new Map<number, Operand[]>();
  for (const literal of list.filter(({ kind }) => kind === 'number')) {
    numbers.set(Number(literal.text), [...(numbers.get(Number(literal.text)) ?? []), literal]);
  }
  const others = list.filter(({ kind }) => kind !== 'string' && kind !== 'number').map(orderAgainst);
  return (value) => {
    if (strings.has(value)) return !isNegated;
    const number = numbers.size > 0 ? parseDecimal(value) : 0;
    const orders = [...others, ...(numbers.get(number) ?? []).map(orderAgainst)].map((orderOf) => orderOf(value));
    if (orders.includes(0)) return !isNegated;
    return isNegated && !Number.isNaN(number) && !orders.includes(Number.NaN);
  };
}
