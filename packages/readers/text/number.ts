const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, n) => Number(`1e${n}`));
/** Whole numbers of this many digits are exact in a double. */
const EXACT_DIGITS = 15;

export const POINT = 0x2e;

/**
 * Parses the decimal number at `start` into `out[index]`, rounded exactly as `Number` rounds it.
 * Returns where it ends, which is `start` if there is none. A byte that is no part of the number must follow it.
 */
export function parseNumber(bytes: Buffer, start: number, out: Float64Array, index: number, mark: number): number {
  let at = start;
  let byte = bytes[at];
  const negative = byte === 0x2d;
  if (negative || byte === 0x2b) byte = bytes[++at];
  const first = at;
  let mantissa = 0;
  while (byte >= 0x30 && byte <= 0x39) {
    mantissa = mantissa * 10 + (byte - 0x30);
    byte = bytes[++at];
  }
  let digits = at - first;
  let decimals = 0;
  if (byte === mark) {
    const fraction = ++at;
    byte = bytes[at];
    while (byte >= 0x30 && byte <= 0x39) {
      mantissa = mantissa * 10 + (byte - 0x30);
      byte = bytes[++at];
    }
    decimals = at - fraction;
    digits += decimals;
  }
  if (digits === 0) return start;
  let value: number;
  if ((byte | 0x20) === 0x65) {
    at = exponentEnd(bytes, at);
    value = parseSlowly(bytes, first, at);
  } else if (digits <= EXACT_DIGITS) {
    // Both operands are exact, so the one rounding of the division is the right one.
    value = mantissa / POWERS_OF_TEN[decimals];
  } else {
    value = parseLong(bytes, first, at, decimals);
  }
  out[index] = negative ? -value : value;
  return at;
}

function exponentEnd(bytes: Buffer, letter: number): number {
  const first = letter + (bytes[letter + 1] === 0x2d || bytes[letter + 1] === 0x2b ? 2 : 1);
  let at = first;
  while (bytes[at] >= 0x30 && bytes[at] <= 0x39) at++;
  return at === first ? letter : at;
}

function parseSlowly(bytes: Buffer, start: number, end: number): number {
  return Number(bytes.toString('latin1', start, end).replace(',', '.'));
}

/** The exact rounding error of `product = a * b` (Dekker's method). */
function productError(a: number, b: number, product: number): number {
  const splitA = a * 134217729;
  const splitB = b * 134217729;
  const highA = splitA - (splitA - a);
  const highB = splitB - (splitB - b);
  const lowA = a - highA;
  const lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}

/** Parses more than 15 digits, as programs print for doubles, by a division in double-double arithmetic. */
function parseLong(bytes: Buffer, start: number, end: number, decimals: number): number {
  if (decimals > 22 || end - start > 2 * EXACT_DIGITS) return parseSlowly(bytes, start, end);
  let high = 0;
  let low = 0;
  let lowDigits = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - 0x30;
    if (digit < 0) continue;
    if (high < 1e14) high = high * 10 + digit;
    else {
      low = low * 10 + digit;
      lowDigits++;
    }
  }
  const value = divideLong(high, low, lowDigits, decimals);
  return Number.isNaN(value) ? parseSlowly(bytes, start, end) : value;
}

/** `(high * 10 ** lowDigits + low) / 10 ** decimals`, correctly rounded, or NaN if it is too close to a tie to tell. */
function divideLong(high: number, low: number, lowDigits: number, decimals: number): number {
  const divisor = POWERS_OF_TEN[decimals];
  const scaled = high * POWERS_OF_TEN[lowDigits];
  const rest = productError(high, POWERS_OF_TEN[lowDigits], scaled) + low;
  const quotient = scaled / divisor;
  const back = quotient * divisor;
  const correction = (scaled - back - productError(quotient, divisor, back) + rest) / divisor;
  // The correction is good to about 1e-29 of the value.
  const doubt = quotient * 1e-26;
  const value = quotient + (correction + doubt);
  return value === quotient + (correction - doubt) ? value : Number.NaN;
}

/** `parseNumberByWords` reads up to this many bytes from the start of a number. */
const WORDS_MARGIN = 32;

/** How many of the four characters in a word are digits before the first that is not. The word has had `0` subtracted. */
function leadingDigits(word: number): number {
  const others = ((word + 0x76767676) | word) & 0x80808080;
  return (32 - Math.clz32((others - 1) & ~others)) >> 3;
}

/** The value of the first `count` digits of such a word, from 1 to 4. */
function valueOfDigits(word: number, count: number): number {
  const digits = word << (32 - 8 * count);
  const pairs = (Math.imul(digits, 10) + (digits >>> 8)) & 0x00ff00ff;
  return (Math.imul(pairs, 100) + (pairs >>> 16)) & 0xffff;
}

/**
 * As `parseNumber`, given also a `view` of the same bytes. It takes four digits at a time, and does not branch on the sign
 * or on the number of digits, which vary from one coordinate to the next in a way that a processor cannot predict.
 */
export function parseNumberByWords(
  bytes: Buffer,
  view: DataView,
  start: number,
  out: Float64Array,
  index: number,
  mark: number,
): number {
  if (start + WORDS_MARGIN > bytes.length) return parseNumber(bytes, start, out, index, mark);
  const minus = ((bytes[start] ^ 0x2d) - 1) >>> 31;
  let at = start + minus;
  let word = view.getInt32(at, true) ^ 0x30303030;
  const whole = leadingDigits(word);
  at += whole;
  if (whole === 0 || bytes[at] !== mark) return parseNumber(bytes, start, out, index, mark);
  let high = valueOfDigits(word, whole);
  let low = 0;
  let lowDigits = 0;
  const fraction = ++at;
  for (let count = 4; count === 4 && at - fraction < 20; at += count) {
    word = view.getInt32(at, true) ^ 0x30303030;
    count = leadingDigits(word);
    if (count === 0) break;
    if (whole + at - fraction + count <= EXACT_DIGITS) high = high * POWERS_OF_TEN[count] + valueOfDigits(word, count);
    else {
      low = low * POWERS_OF_TEN[count] + valueOfDigits(word, count);
      lowDigits += count;
    }
  }
  const decimals = at - fraction;
  const value = lowDigits === 0 ? high / POWERS_OF_TEN[decimals] : divideLong(high, low, lowDigits, decimals);
  if (decimals >= 20 || (bytes[at] | 0x20) === 0x65 || Number.isNaN(value))
    return parseNumber(bytes, start, out, index, mark);
  out[index] = value * (1 - 2 * minus);
  return at;
}
