export type DecimalMark = '.' | ',';

const MISSING = /^(|\p{Sc}? *-+ *\p{Sc}?|\?|\.|n\/?a|nan|null|none|nil|\\n|[-+]?(inf|infinity|∞)|#[a-z0-9/_]+[!?]?)$/iu;
const SPELLINGS = {
  '.': /^(\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?(e[-+]?\d+)?$/i,
  ',': /^(\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,(\d*))?(e[-+]?\d+)?$/i,
};
const CODES = 'USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|RUB|INR|BRL|MXN|ZAR|KRW|HKD|SGD';
const CURRENCY = `(?:[A-Z]{1,2}\\$|\\p{Sc}|${CODES}|kr\\.?|Fr\\.|Rs\\.?|zł|Kč|руб\\.?|[円元원])`;
const LEADING_CURRENCY = new RegExp(`^([-+(]?) ?${CURRENCY} *(?=[-+(]?[\\d.,])`, 'u');
const TRAILING_CURRENCY = new RegExp(`(?<=[\\d)])(?:[.,]--?)? *${CURRENCY}([-)]?)$`, 'u');
/** Longer text is no number. The limit bounds the time that the patterns can take. */
const MAX_LENGTH = 400;

/** Whether the text is one of the ways that programs and spreadsheets write "no value". */
export function meansMissing(text: string): boolean {
  return text.length <= MAX_LENGTH && MISSING.test(text.trim());
}

function plainSigns(text: string): string {
  return text.normalize('NFKC').replace(/[−–]/g, '-').trim();
}

/** Takes one currency off either end of an amount, inside its sign or brackets or outside them. */
function withoutCurrency(text: string): string {
  if (!/[^-+\d.,]/.test(text)) return text;
  const bare = text.replace(LEADING_CURRENCY, '$1');
  // In 12,- and 12.-- the dashes stand for no cents.
  return bare === text ? text.replace(TRAILING_CURRENCY, '$1') : bare.replace(/[.,]--?$/, '');
}

/** Reads a number as people and spreadsheets write it: `1,234.5`, `1 234,5`, `(12)`, `12-`, `$12`. NaN if it is none. */
export function parseSpelledNumber(text: string, mark: DecimalMark): number {
  if (text.length > MAX_LENGTH) return Number.NaN;
  const plain = withoutCurrency(plainSigns(text));
  const negated = /^(?:-(.*)|\((.*)\)|(.*)-)$/.exec(plain);
  const unsigned = negated ? (negated[1] ?? negated[2] ?? negated[3]) : plain.replace(/^\+/, '');
  const parts = SPELLINGS[mark].exec(unsigned);
  if (!parts || !(parts[1] || parts[2])) return Number.NaN;
  const value = Number(`0${parts[1].replace(/\D/g, '')}.${parts[2] ?? ''}${parts[3] ?? ''}`);
  return negated ? -value : value;
}

/** The decimal mark that a text proves, `either` where the two give different numbers (`1,234`), or nothing. */
export function markOf(text: string): DecimalMark | 'either' | undefined {
  const withPoint = parseSpelledNumber(text, '.');
  const withComma = parseSpelledNumber(text, ',');
  if (Number.isNaN(withPoint)) return Number.isNaN(withComma) ? undefined : ',';
  if (Number.isNaN(withComma)) return '.';
  return withPoint === withComma ? undefined : 'either';
}

/** The decimal mark that most of the values prove, if any does. */
export function provenMark(values: readonly unknown[]): DecimalMark | undefined {
  return commonerMark(values.map((value) => (typeof value === 'string' ? markOf(value) : undefined)));
}

export function commonerMark(marks: readonly (string | undefined)[]): DecimalMark | undefined {
  const points = marks.filter((mark) => mark === '.').length;
  const commas = marks.filter((mark) => mark === ',').length;
  if (points + commas === 0) return undefined;
  return commas > points ? ',' : '.';
}
