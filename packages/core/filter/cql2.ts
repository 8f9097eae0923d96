/*
 * A recursive-descent parser for the text encoding of "Common Query Language (CQL2)": its Basic class, with LIKE,
 * BETWEEN, IN and comparisons between two fields. It knows nothing of a dataset; bind.ts resolves the names.
 *
 *   or:         and { OR and }
 *   and:        factor { AND factor }
 *   factor:     NOT factor | ( or ) | TRUE | FALSE | operand condition
 *   condition:  = <> < <= > >= operand | IS [NOT] NULL | [NOT] LIKE 'text' | [NOT] BETWEEN a AND b | [NOT] IN ( list )
 */

import { quote } from '../validation/query.ts';
import { FilterError, type Token, tokenize } from './tokens.ts';

export const MAX_FILTER_DEPTH = 32;
/** A scan tests each condition on each row. A list after IN counts as one condition. */
export const MAX_CONDITIONS = 64;

export interface Operand extends Pick<Token, 'text' | 'position'> {
  kind: 'field' | 'string' | 'number' | 'boolean' | 'date' | 'timestamp';
}

export type Comparator = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type Expression =
  | { kind: 'and' | 'or'; parts: Expression[] }
  | { kind: 'not'; part: Expression }
  | { kind: 'compare'; operator: Comparator; left: Operand; right: Operand }
  | { kind: 'in'; left: Operand; list: Operand[] }
  | { kind: 'like'; left: Operand; pattern: Operand }
  | { kind: 'null'; left: Operand };

const COMPARATORS = ['=', '<>', '<', '<=', '>', '>='] as const;
const KEYWORDS = /^(and|or|not|is|null|like|between|in)$/i;
const OPERANDS = "a field, a number, 'text', TRUE, FALSE, DATE('…') or TIMESTAMP('…')";

export function parseCql2(filter: string): Expression {
  const parser = new Parser(tokenize(filter));
  const expression = parser.or(0);
  if (parser.next.kind !== 'end') throw parser.unexpected('AND, OR or the end of the filter');
  return expression;
}

class Parser {
  private readonly tokens: Token[];
  private at = 0;
  private conditions = 0;

  constructor(tokens: Token[]) {
    this.tokens = tokens;
  }

  get next(): Token {
    return this.tokens[this.at];
  }

  or(depth: number): Expression {
    return {
      kind: 'or',
      parts: this.list('OR', () => ({ kind: 'and', parts: this.list('AND', () => this.factor(depth)) })),
    };
  }

  unexpected(allowed: string): FilterError {
    const { next } = this;
    return new FilterError(
      next,
      next.kind === 'end' ? 'it ends too soon' : `${quote(next.text)} is not expected`,
      allowed,
    );
  }

  private factor(depth: number): Expression {
    if (depth > MAX_FILTER_DEPTH) {
      throw new FilterError(
        this.next,
        'it is nested too deeply',
        `at most ${MAX_FILTER_DEPTH} levels of brackets and NOT`,
      );
    }
    if (this.take('NOT')) return { kind: 'not', part: this.factor(depth + 1) };
    if (this.take('(')) return this.closed(this.or(depth + 1), 'AND, OR or )');
    if (++this.conditions > MAX_CONDITIONS) {
      throw new FilterError(
        this.next,
        'it has too many conditions',
        `at most ${MAX_CONDITIONS}; use IN for a list of values`,
      );
    }
    return this.condition(this.operand());
  }

  private condition(left: Operand): Expression {
    const operator = this.take('!=') ? '<>' : COMPARATORS.find((symbol) => this.take(symbol));
    if (operator) return { kind: 'compare', operator, left, right: this.operand() };
    const isNullTest = this.take('IS');
    const isNegated = this.take('NOT');
    const part = isNullTest ? this.nullTest(left) : this.membership(left);
    if (part) return isNegated ? { kind: 'not', part } : part;
    if (left.kind === 'boolean' && !isNegated) return { kind: left.text === 'true' ? 'and' : 'or', parts: [] };
    throw this.unexpected(isNegated ? 'LIKE, BETWEEN or IN' : `${COMPARATORS.join(' ')}, IS NULL, LIKE, BETWEEN or IN`);
  }

  private nullTest(left: Operand): Expression {
    this.expect('NULL');
    return { kind: 'null', left };
  }

  private membership(left: Operand): Expression | undefined {
    if (this.take('LIKE')) return { kind: 'like', left, pattern: this.operand() };
    if (this.take('IN')) {
      this.expect('(');
      return this.closed({ kind: 'in', left, list: this.list(',', () => this.operand()) }, 'a comma or )');
    }
    if (!this.take('BETWEEN')) return undefined;
    const atLeast: Expression = { kind: 'compare', operator: '>=', left, right: this.operand() };
    this.expect('AND');
    return { kind: 'and', parts: [atLeast, { kind: 'compare', operator: '<=', left, right: this.operand() }] };
  }

  private operand(): Operand {
    const { kind, text, position } = this.next;
    if (kind === 'symbol' || kind === 'end' || (kind === 'word' && KEYWORDS.test(text))) {
      throw this.unexpected(/^null$/i.test(text) ? 'IS NULL or IS NOT NULL, to test for a missing value' : OPERANDS);
    }
    this.at++;
    if (kind !== 'word') return { kind: kind === 'name' ? 'field' : kind, text, position };
    const word = text.toLowerCase();
    if (word === 'true' || word === 'false') return { kind: 'boolean', text: word, position };
    if (!this.take('(')) return { kind: 'field', text, position };
    if (word !== 'date' && word !== 'timestamp') {
      throw new FilterError({ position }, `there is no function ${quote(text)}`, 'DATE and TIMESTAMP');
    }
    const time = this.next;
    if (time.kind !== 'string') throw this.unexpected('a time in single quotes');
    this.at++;
    return this.closed({ ...time, kind: word }, ')');
  }

  private list<T>(separator: string, item: () => T): T[] {
    const items = [item()];
    while (this.take(separator)) items.push(item());
    return items;
  }

  private closed<T>(value: T, allowed: string): T {
    this.expect(')', allowed);
    return value;
  }

  /** Consumes the next token if it is this keyword or symbol. */
  private take(wanted: string): boolean {
    const { kind, text } = this.next;
    const isWanted = (kind === 'word' || kind === 'symbol') && text.toUpperCase() === wanted;
    if (isWanted) this.at++;
    return isWanted;
  }

  private expect(wanted: string, allowed = wanted): void {
    if (!this.take(wanted)) throw this.unexpected(allowed);
  }
}
