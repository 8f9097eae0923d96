export type DecimalMark = '.' | ',';

const MISSING = /^(|-+|\?|\.|n\/?a|nan|null|none|nil|\\n|[-+]?(inf|infinity|∞)|#[a-z0-9/_]+[!?]?)$/i;
const SPELLINGS = {
  '.': /^(\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?(e[-+]?\d+)?$/i,
  ',': /^(\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,(\d*))?(e[-+]?\d+)?$/i,
};
/** Longer text is no number. The limit bounds the time that the patterns can take. */
const MAX_LENGTH = 400;

/** Whether the text is one of the ways that programs and spreadsheets write "no value". */
export function meansMissing(text: string): boolean {
  return text.length <= MAX_LENGTH && MISSING.test(text.trim());
}

function plainSigns(text: string): string {
  return text.normalize('NFKC').replace(/[−–]/g, '-').trim();
}

/** Reads a number as people and spreadsheets write it: `1,234.5`, `1 234,5`, `(12)`, `12-`, `−12`. NaN if it is none. */
export function parseSpelledNumber(text: string, mark: DecimalMark): number {
  if (text.length > MAX_LENGTH) return Number.NaN;
  const plain = plainSigns(text);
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

const ANGLE =
  /^([NSEW-])? ?([\d.]+) ?(?:[°º:d ] ?(?:([\d.]+) ?(?:['′’: ] ?(?:([\d.]+) ?(?:["″”]|''|′′)?)?)?)?)? ?([NSEW])?$/i;

/** Reads `40.5°`, `73.9 W` and `40°26′46″N` as degrees. NaN if it is no angle. */
export function parseAngle(text: string): number {
  if (text.length > 40) return Number.NaN;
  const parts = ANGLE.exec(plainSigns(text.replaceAll('º', '°')).replaceAll(',', '.'));
  if (!parts || (parts[1] && parts[5])) return Number.NaN;
  const [minutes, seconds] = [Number(parts[3] ?? 0), Number(parts[4] ?? 0)];
  if (minutes > 60 || seconds > 60) return Number.NaN;
  const degrees = Number(parts[2]) + minutes / 60 + seconds / 3600;
  return /[SW-]/i.test(parts[1] ?? parts[5] ?? '') ? -degrees : degrees;
}
