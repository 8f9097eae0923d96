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
  const divisor = POWERS_OF_TEN[decimals];
  const scaled = high * POWERS_OF_TEN[lowDigits];
  const rest = productError(high, POWERS_OF_TEN[lowDigits], scaled) + low;
  const quotient = scaled / divisor;
  const back = quotient * divisor;
  const correction = (scaled - back - productError(quotient, divisor, back) + rest) / divisor;
  // The correction is good to about 1e-29 of the value. A value that close to a rounding tie goes to `Number`.
  const doubt = quotient * 1e-26;
  const value = quotient + (correction + doubt);
  return value === quotient + (correction - doubt) ? value : parseSlowly(bytes, start, end);
}
