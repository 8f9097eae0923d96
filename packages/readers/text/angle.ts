import { type DecimalMark, meansMissing, parseSpelledNumber } from './spelled-number.ts';

const MAX_ANGLE_LENGTH = 48;
const NUMBER = String.raw`(\d+\.?\d*|\.\d+)`;
/** Degrees, minutes and seconds, once their marks are °, ' and ". A space, a colon or a hyphen may stand for a mark. */
const SEXAGESIMAL = new RegExp(`^${NUMBER}(?:(?: ?[°:-] ?| )(?:${NUMBER}(?:(?: ?[':-] ?| )(?:${NUMBER} ?"?)?)?)?)?$`);

/** Replaces the many marks for degrees, minutes and seconds with °, ' and ". */
function plainMarks(text: string): string {
  return text
    .replace(/[º˚*]|deg(rees?)?\.?|(?<=\d ?)[do](?=[ \d]|[NSEW]?$)|度/gi, '°')
    .replace(/[′’‘´`ʹ分]|min\.?|(?<=\d ?)m/gi, "'")
    .replace(/[″”“ʺ秒]|''|sec\.?/gi, '"')
    .normalize('NFKC')
    .replace(/[−–]/g, '-')
    .replaceAll(',', '.')
    .replace(/\s+/g, ' ')
    .trim();
}

/** Splits digits that run together, as in 0103000E (DDDMMSS) and NMEA's 5015.25N (DDMM.mm). */
function separateDigits(text: string): string {
  return text.replace(/^(\d{2,3})(\d\d)(\d\d(?:\.\d*)?)$/, '$1 $2 $3').replace(/^(\d{2,3})(\d\d(?:\.\d*)?)$/, '$1 $2');
}

/** An angle's hemisphere (N, S, E, W or none) and the rest of it. */
function splitHemisphere(text: string): [hemisphere: string, rest: string] {
  // In 52d7m30s, an S in the same letter case as the M stands for seconds.
  const marked = text.replace(/(m ?[\d.,]+ ?)s/, '$1"').replace(/(M ?[\d.,]+ ?)S/, '$1"');
  const plain = plainMarks(marked).replace(/\b(north|south|east|west)\b/i, (word) => word[0]);
  const found = /^([NSEW]) ?(.*)$/i.exec(plain)?.slice(1) ?? /^(.*?) ?([NSEW])$/i.exec(plain)?.slice(1).reverse();
  return found ? [found[0].toUpperCase(), found[1]] : ['', plain];
}

/** Reads `40.5°`, `73.9 W`, `40°26′46″N`, `N 40 26.77` and the like as degrees. Returns NaN if it is no angle. */
export function parseAngle(text: string): number {
  if (text.length > MAX_ANGLE_LENGTH) return Number.NaN;
  const [hemisphere, rest] = splitHemisphere(text);
  const unsigned = rest.replace(/^[-+] ?/, '');
  const isNegative = rest.startsWith('-');
  if (isNegative && hemisphere) return Number.NaN;
  const parts = SEXAGESIMAL.exec(hemisphere ? separateDigits(unsigned) : unsigned);
  // Hyphens alone more likely make a date or a range.
  if (!parts || (!hemisphere && unsigned.includes('-'))) return Number.NaN;
  const [degrees, minutes, seconds] = parts.slice(1).map((part) => Number(part ?? 0));
  const hasInnerFraction = (parts[2] && degrees % 1 !== 0) || (parts[3] && minutes % 1 !== 0);
  if (minutes > 60 || seconds > 60 || hasInnerFraction) return Number.NaN;
  const angle = degrees + minutes / 60 + seconds / 3600;
  return isNegative || /[SW]/.test(hemisphere) ? -angle : angle;
}

/** Whether the letter of a hemisphere marks the text as a latitude. Undefined if it has no such letter. */
export function isLatitude(text: string): boolean | undefined {
  const [hemisphere] = text.length > MAX_ANGLE_LENGTH ? [''] : splitHemisphere(text);
  return hemisphere ? /[NS]/.test(hemisphere) : undefined;
}

/** Reads a number or an angle. Returns NaN for a blank, and undefined for text that is no coordinate. */
export function parseCoordinate(text: string, mark: DecimalMark): number | undefined {
  const number = parseSpelledNumber(text, mark);
  const value = Number.isFinite(number) ? number : parseAngle(text);
  return Number.isNaN(value) && !meansMissing(text) ? undefined : value;
}

/** What may stand between two coordinates in one cell, the least ambiguous first. */
const PAIR_SEPARATORS = [/ *[;/|] */, / *, +/, / *,/, / +/, /(?<=^\d.*[NSEW]) *(?=\d)/, /(?<=^[NSEW].*\S) *(?=[NSEW])/];

/** Splits `50.25, 10.5`, `(10.5 50.25)` or `50°15′N 10°30′E` into its two coordinates, in the order written. */
export function splitCoordinates(cell: string): [string, string] | undefined {
  // Some portals put an address on the lines above the coordinates.
  const text = cell
    .slice(cell.trimEnd().lastIndexOf('\n') + 1)
    .trim()
    .replace(/^(?:geo:|[([{]\s*)|\s*[)\]}]$/g, '');
  if (text.length > 2 * MAX_ANGLE_LENGTH) return undefined;
  const isCoordinate = (half: string) => Number.isFinite(parseCoordinate(half, '.'));
  for (const separator of PAIR_SEPARATORS) {
    const halves = text.split(separator);
    if (halves.length === 2 && halves.every(isCoordinate)) return [halves[0], halves[1]];
  }
  return undefined;
}
