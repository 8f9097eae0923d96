import { type Column, type NumberColumn, type StringColumn, valueAt } from '../fields/columns.ts';
import { boundsUpTo } from './intervals.ts';
import { order } from './literals.ts';
import type { PairCondition, Predicate, RangeCondition, StringCondition } from './predicate.ts';

type Table = readonly (Column | undefined)[];

/** 1 for each of the table's `length` rows that matches. The table must have the columns of `fieldsOf(predicate)`. */
export function matchRows(predicate: Predicate, table: Table, length: number): Uint8Array {
  if (!('parts' in predicate)) {
    const mask = new Uint8Array(length);
    if (predicate.kind === 'range') matchRange(predicate, table[predicate.field] as NumberColumn, mask);
    else if (predicate.kind === 'string') matchStrings(predicate, table[predicate.field] as StringColumn, mask);
    else matchPair(predicate, table, mask);
    return mask;
  }
  const mask = new Uint8Array(length).fill(predicate.kind === 'and' ? 1 : 0);
  for (const part of predicate.parts) {
    const own = matchRows(part, table, length);
    if (predicate.kind === 'and') for (let row = 0; row < length; row++) mask[row] &= own[row];
    else for (let row = 0; row < length; row++) mask[row] |= own[row];
  }
  return mask;
}

function matchRange({ intervals, nulls }: RangeCondition, column: NumberColumn, mask: Uint8Array): void {
  if (intervals.length === 2) {
    const [from, to] = intervals;
    for (let row = 0; row < mask.length; row++) mask[row] = +(column[row] >= from) & +(column[row] < to);
  } else {
    for (let row = 0; row < mask.length; row++) mask[row] = boundsUpTo(intervals, column[row]) & 1;
  }
  if (nulls) for (let row = 0; row < mask.length; row++) if (Number.isNaN(column[row])) mask[row] = 1;
}

function matchStrings({ test, nulls }: StringCondition, { codes, dictionary }: StringColumn, mask: Uint8Array): void {
  const byCode = new Uint8Array(dictionary.length + 1);
  byCode[0] = +nulls;
  for (let code = 1; code < byCode.length; code++) byCode[code] = +test(dictionary[code - 1]);
  for (let row = 0; row < mask.length; row++) mask[row] = byCode[codes[row]];
}

function matchPair({ field, other, outcomes }: PairCondition, table: Table, mask: Uint8Array): void {
  for (let row = 0; row < mask.length; row++) {
    const a = valueAt(table[field] as Column, row);
    const b = valueAt(table[other] as Column, row);
    mask[row] = +(a !== null && b !== null && outcomes[1 + order(a, b)]);
  }
}
