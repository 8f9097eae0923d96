// Resolves the names of a parsed filter against a dataset's fields, checks its types, and pushes NOT down.

import { type Field, kindOf } from '../fields/field-types.ts';
import { ParameterError, type Query, quote } from '../validation/query.ts';
import { type Comparator, type Expression, type Operand, parseCql2 } from './cql2.ts';
import { complementOf, type Intervals, unionOf } from './intervals.ts';
import { likeTest } from './like.ts';
import { listTest, orderAgainst, rangeOfLiteral } from './literals.ts';
import { parseDatetime } from './period.ts';
import { combine, EVERYTHING, NOTHING, type PairCondition, type Predicate } from './predicate.ts';
import { FilterError } from './tokens.ts';

export interface FilterOptions {
  /** OGC CQL2 text, such as `type IN ('tanker','cargo') AND speed >= 12`. */
  filter?: string;
  /** A time or a range on the dataset's time axis, such as `2024-03` or `2024-03-01/2024-03-31`. */
  datetime?: string;
}

export const FILTER_PARAMETERS = ['filter', 'datetime'] as const;

export const filterOf = (query: Query): FilterOptions => ({
  filter: query.text('filter'),
  datetime: query.text('datetime'),
});

/** What binding needs of a manifest. */
export interface FilterSchema {
  name: string;
  fields: readonly Field[];
  time?: { field: number };
}

/** Whether a comparison is true where the left side is less, equal and greater. */
const OUTCOMES: Record<Comparator, PairCondition['outcomes']> = {
  '=': [false, true, false],
  '<>': [true, false, true],
  '<': [true, false, false],
  '<=': [true, true, false],
  '>': [false, false, true],
  '>=': [false, true, true],
};

/** The predicate of both parameters together, or undefined where they leave every feature. A blank one is absent. */
export function parseFilter({ filter, datetime }: FilterOptions, schema: FilterSchema): Predicate | undefined {
  const binder = new Binder(schema);
  const predicate = combine('and', [
    datetime?.trim() ? binder.range(timeAxisOf(schema), parseDatetime(datetime)) : EVERYTHING,
    filter?.trim() ? binder.bind(parseCql2(filter), false) : EVERYTHING,
  ]);
  return predicate.kind === 'and' && predicate.parts.length === 0 ? undefined : predicate;
}

/** The position of the field that `datetime` applies to: the declared axis, or else the only time field. */
export function timeAxisOf({ name, fields, time }: FilterSchema, parameter = 'datetime'): number {
  if (time) return time.field;
  const times = fields.filter(({ type }) => type === 'time');
  if (times.length === 1) return fields.indexOf(times[0]);
  const problem =
    times.length === 0
      ? `${name} has no time field`
      : `${name} has no time axis among its time fields ${times.map((field) => quote(field.name)).join(', ')}`;
  throw new ParameterError(parameter, problem, 'a time once the dataset is indexed again with --time COLUMN');
}

class Binder {
  private readonly schema: FilterSchema;

  constructor(schema: FilterSchema) {
    this.schema = schema;
  }

  bind(expression: Expression, isNegated: boolean): Predicate {
    if ('parts' in expression) {
      const parts = expression.parts.map((part) => this.bind(part, isNegated));
      return combine((expression.kind === 'and') === isNegated ? 'or' : 'and', parts);
    }
    if (expression.kind === 'not') return this.bind(expression.part, !isNegated);
    if (expression.kind === 'compare') {
      const [less, equal, greater] = OUTCOMES[expression.operator].map((outcome) => outcome !== isNegated);
      const { left, right } = expression;
      return left.kind === 'field' || right.kind !== 'field'
        ? this.compare(left, right, [less, equal, greater])
        : this.compare(right, left, [greater, equal, less]);
    }
    const field = this.find(expression.left);
    if (expression.kind === 'in') return this.membership(field, expression.list, isNegated);
    if (expression.kind === 'like') return this.like(field, expression.pattern, isNegated);
    if (this.isNumeric(field)) return this.range(field, isNegated ? [-Infinity, Infinity] : [], !isNegated);
    return { kind: 'string', field, test: () => isNegated, nulls: !isNegated };
  }

  /** Bounds on a time move up to the next value that the field could hold, so that more ranges end where steps do. */
  range(field: number, intervals: Intervals, nulls = false): Predicate {
    const summary = this.schema.fields[field];
    const unit = summary.type === 'time' ? summary.unit : 0;
    const roundUp = (bound: number): number => {
      const below = Math.floor(bound / unit) * unit;
      return below < bound ? below + unit : below;
    };
    return { kind: 'range', field, intervals: unionOf(unit ? intervals.map(roundUp) : intervals), nulls };
  }

  private compare(left: Operand, right: Operand, outcomes: PairCondition['outcomes']): Predicate {
    if (left.kind !== 'field') return outcomes[1 + orderAgainst(right)(left.text)] ? EVERYTHING : NOTHING;
    const { fields } = this.schema;
    const field = this.find(left);
    if (right.kind === 'field') {
      const other = this.find(right, "or 'text' in single quotes");
      const isAlike = fields[field].type === fields[other].type || !(this.isNumeric(field) || this.isNumeric(other));
      if (isAlike) return { kind: 'pair', field, other, outcomes };
      const problem = `a ${fields[field].type} field cannot be compared with a ${fields[other].type} field`;
      throw new FilterError(right, problem, 'two fields of one type');
    }
    if (!this.isNumeric(field)) {
      const orderOf = orderAgainst(right);
      return { kind: 'string', field, test: (value) => outcomes[1 + orderOf(value)] === true, nulls: false };
    }
    const bounds = [-Infinity, ...rangeOfLiteral(right, fields[field]), Infinity];
    return this.range(
      field,
      outcomes.flatMap((isTrue, i) => (isTrue ? bounds.slice(i, i + 2) : [])),
    );
  }

  private membership(field: number, list: Operand[], isNegated: boolean): Predicate {
    const name = list.find(({ kind }) => kind === 'field');
    if (name)
      throw new FilterError(
        name,
        `${quote(name.text)} is a name, not a value`,
        "numbers, times or 'text' in single quotes",
      );
    if (!this.isNumeric(field)) return { kind: 'string', field, test: listTest(list, isNegated), nulls: false };
    const intervals = unionOf(list.flatMap((literal) => rangeOfLiteral(literal, this.schema.fields[field])));
    return this.range(field, isNegated ? complementOf(intervals) : intervals);
  }

  private like(field: number, pattern: Operand, isNegated: boolean): Predicate {
    if (pattern.kind !== 'string' || this.isNumeric(field)) {
      throw new FilterError(pattern, 'LIKE compares text', "a category or text field, and a pattern such as 'Smith%'");
    }
    const test = likeTest(pattern.text);
    return { kind: 'string', field, test: (value) => test(value) !== isNegated, nulls: false };
  }

  private isNumeric(field: number): boolean {
    return kindOf(this.schema.fields[field]).storage === 'numbers';
  }

  /** A name matches in any case unless a field has exactly that spelling. */
  private find(operand: Operand, alternative?: string): number {
    const { name, fields } = this.schema;
    const names = fields.map((field) => field.name);
    const exact = names.indexOf(operand.text);
    const found = exact >= 0 ? exact : names.findIndex((each) => each.toLowerCase() === operand.text.toLowerCase());
    if (operand.kind === 'field' && found >= 0) return found;
    const problem =
      operand.kind === 'field'
        ? `${name} has no field ${quote(operand.text)}`
        : `${quote(operand.text)} is a value, not a field`;
    const allowed = names.map(quote).join(', ') || 'no field yet; index it with --field NAME or --all-fields';
    throw new FilterError(operand, problem, alternative ? `${allowed}, ${alternative}` : allowed);
  }
}
