import { ParameterError, quote } from '../validation/query.ts';

export const MAX_FILTER_LENGTH = 4096;

export interface Token {
  /** A `word` is a keyword or a bare name, and a `name` is one in double quotes. */
  kind: 'word' | 'name' | 'string' | 'number' | 'symbol' | 'end';
  /** Without quotes and escapes. */
  text: string;
  /** Of its first character, from 1. */
  position: number;
}

/** A mistake in a filter. The JSON of the answer carries `position`, so that a client can point at it. */
export class FilterError extends ParameterError {
  readonly position: number;

  constructor({ position }: Pick<Token, 'position'>, problem: string, allowed: string) {
    super('filter', `The filter is wrong at character ${position}: ${problem}`, allowed);
    this.position = position;
  }
}

const PATTERNS: [Token['kind'], RegExp][] = [
  ['string', /'((?:[^'\\]|''|\\.)*)'/sy],
  ['name', /"((?:[^"]|"")*)"/y],
  ['number', /([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)(?![\p{L}\p{N}_])/iuy],
  ['word', /([\p{L}_:][\p{L}\p{M}\p{N}_:.]*)/uy],
  ['symbol', /(<>|!=|<=|>=|[=<>(),])/y],
];
const SPACE = /\s*/y;

/** A backslash before anything but a quote stays, because LIKE gives it a meaning. */
function unescaped(kind: Token['kind'], text: string): string {
  if (kind === 'string') return text.replace(/''|\\./gs, (pair) => (pair[1] === "'" ? "'" : pair)).normalize('NFC');
  return kind === 'name' ? text.replaceAll('""', '"') : text;
}

/** Splits CQL2 text into tokens, of which the last is the `end`. */
export function tokenize(filter: string): Token[] {
  if (filter.length > MAX_FILTER_LENGTH) {
    const position = MAX_FILTER_LENGTH + 1;
    throw new FilterError({ position }, `it has ${filter.length} characters`, `at most ${MAX_FILTER_LENGTH}`);
  }
  const tokens: Token[] = [];
  for (let at = 0; ; ) {
    SPACE.lastIndex = at;
    at += SPACE.exec(filter)?.[0].length ?? 0;
    const position = at + 1;
    if (at === filter.length) return [...tokens, { kind: 'end', text: '', position }];
    for (const [kind, pattern] of PATTERNS) {
      pattern.lastIndex = at;
      const match = pattern.exec(filter);
      if (!match) continue;
      tokens.push({ kind, text: unescaped(kind, match[1]), position });
      at += match[0].length;
      break;
    }
    if (at >= position) continue;
    if (`'"`.includes(filter[at]))
      throw new FilterError({ position }, 'this quote is never closed', `a closing ${filter[at]}`);
    const allowed = "a field's name, in double quotes if it has spaces or signs; a number; text in single quotes";
    throw new FilterError({ position }, `${quote(filter.slice(at, at + 12))} cannot be read`, allowed);
  }
}
