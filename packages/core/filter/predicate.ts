import { boundsUpTo, type Intervals, intersectionOf, unionOf } from './intervals.ts';

/** A condition on one number or time field, which is given by its position. */
export interface RangeCondition {
  kind: 'range';
  field: number;
  intervals: Intervals;
  /** Whether a missing value matches. */
  nulls: boolean;
}

/** A condition on one category or text field. */
export interface StringCondition {
  kind: 'string';
  field: number;
  test(value: string): boolean;
  nulls: boolean;
}

/** A comparison of two fields that are stored alike. It never matches where either is missing. */
export interface PairCondition {
  kind: 'pair';
  field: number;
  other: number;
  /** Whether it matches when the first is less than, equal to and greater than the other. */
  outcomes: readonly [boolean, boolean, boolean];
}

export type Condition = RangeCondition | StringCondition | PairCondition;

/**
 * A filter bound to the fields of a dataset. Every NOT has been pushed down into the conditions, so a row either
 * matches or does not, and SQL's third truth value needs no further care. An empty `and` matches all, and an empty
 * `or` nothing.
 */
export type Predicate = Condition | { kind: 'and'; parts: Predicate[] } | { kind: 'or'; parts: Predicate[] };

export const EVERYTHING: Predicate = { kind: 'and', parts: [] };
export const NOTHING: Predicate = { kind: 'or', parts: [] };

/** Joins predicates, flattening nested joins and merging the ranges of each field into one condition. */
export function combine(kind: 'and' | 'or', predicates: readonly Predicate[]): Predicate {
  const parts: Predicate[] = [];
  for (const part of predicates.flatMap((each) => (each.kind === kind ? each.parts : [each]))) {
    // NOTHING settles an `and`, and EVERYTHING an `or`.
    if ('parts' in part && part.parts.length === 0) return part;
    const at = parts.findIndex((held) => held.kind === 'range' && part.kind === 'range' && held.field === part.field);
    const same = parts[at];
    if (same?.kind !== 'range' || part.kind !== 'range') {
      parts.push(part);
      continue;
    }
    const sets = [same.intervals, part.intervals];
    parts[at] =
      kind === 'and'
        ? { ...same, intervals: intersectionOf(sets), nulls: same.nulls && part.nulls }
        : { ...same, intervals: unionOf(sets.flat()), nulls: same.nulls || part.nulls };
  }
  return parts.length === 1 ? parts[0] : { kind, parts };
}

export const conditionsOf = (predicate: Predicate): Condition[] =>
  'parts' in predicate ? predicate.parts.flatMap(conditionsOf) : [predicate];

/** The positions of the fields that a predicate reads. */
export function fieldsOf(predicate: Predicate): number[] {
  const fields = conditionsOf(predicate).flatMap((each) =>
    each.kind === 'pair' ? [each.field, each.other] : each.field,
  );
  return [...new Set(fields)];
}

/**
 * What is known of a field in a group of rows: all values are missing (null), all are one string, or all are numbers
 * from `from` up to but not including `to`. Undefined means that nothing is known.
 */
export type KnownValues = null | string | { from: number; to: number } | undefined;

export type Decision = 'all' | 'none' | 'some';

/** Whether a whole group of rows matches, such as one time step and facet value. 'some' means that rows must be read. */
export function decide(predicate: Predicate, known: (field: number) => KnownValues): Decision {
  if ('parts' in predicate) {
    const settling = predicate.kind === 'and' ? 'none' : 'all';
    let decision: Decision = predicate.kind === 'and' ? 'all' : 'none';
    for (const part of predicate.parts) {
      const own = decide(part, known);
      if (own === settling) return own;
      if (own === 'some') decision = own;
    }
    return decision;
  }
  const values = known(predicate.field);
  if (predicate.kind === 'pair') return values === null || known(predicate.other) === null ? 'none' : 'some';
  if (values === null) return predicate.nulls ? 'all' : 'none';
  if (predicate.kind === 'string') return typeof values !== 'string' ? 'some' : predicate.test(values) ? 'all' : 'none';
  if (typeof values !== 'object') return 'some';
  const bounds = boundsUpTo(predicate.intervals, values.from);
  if (predicate.intervals[bounds] < values.to) return 'some';
  return bounds & 1 ? 'all' : 'none';
}
