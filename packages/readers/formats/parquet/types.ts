import type { DecodedArray, SchemaElement } from 'hyparquet';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import type { SampledColumn } from '../../layer/format.ts';
import { DAY_MS } from '../../text/calendar.ts';

const asIs = (bytes: Uint8Array) => bytes;
/** Geometry stays as WKB. */
export const PARSERS = { geometryFromBytes: asIs, geographyFromBytes: asIs };

/** The logical type, or for an older file the converted or physical type. */
function meaningOf({ logical_type, converted_type, type }: SchemaElement): string {
  return logical_type?.type ?? converted_type ?? type ?? '';
}

export function declaredType(element: SchemaElement): SampledColumn['declared'] {
  const meaning = meaningOf(element);
  if (/^(TIMESTAMP|DATE|INT96)/.test(meaning)) return 'time';
  return /^(U?INT(_\d+|32|64|EGER)|FLOAT|DOUBLE|DECIMAL)/.test(meaning) ? 'number' : 'string';
}

/** How many of the units of a TIME or TIMESTAMP make a millisecond. */
function unitsPerMillisecond({ logical_type, converted_type }: SchemaElement): number {
  const unit = logical_type && 'unit' in logical_type ? logical_type.unit : (converted_type ?? '');
  return unit.endsWith('NANOS') ? 1e6 : unit.endsWith('MICROS') ? 1e3 : 1;
}

function scaleOf({ logical_type, scale }: SchemaElement): number {
  return logical_type?.type === 'DECIMAL' ? logical_type.scale : (scale ?? 0);
}

/** A number where a double holds the decimal, and otherwise a bigint or text with every digit. */
function decimalOf(stored: number | bigint | Uint8Array, scale: number): number | bigint | string {
  const digits =
    stored instanceof Uint8Array
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${Buffer.from(stored).toString('hex')}`))
      : BigInt(stored);
  if (Number.isSafeInteger(Number(digits))) return Number(digits) / 10 ** scale;
  if (scale <= 0) return digits;
  const text = String(digits < 0 ? -digits : digits).padStart(scale + 1, '0');
  return `${digits < 0 ? '-' : ''}${text.slice(0, -scale)}.${text.slice(-scale)}`.replace(/\.?0*$/, '');
}

/** Such as `08:30:00` or `08:30:00.25`. */
function clockOf(stored: number | bigint, perSecond: number): string {
  const fraction = String(perSecond + (Number(stored) % perSecond)).replace(/^1(\d*?)0*$/, '$1');
  const seconds = Math.floor(Number(stored) / perSecond);
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map((part) =>
    String(Math.floor(part)).padStart(2, '0'),
  );
  return parts.join(':') + (fraction && `.${fraction}`);
}

/** Turns physical values into those that they stand for: text, numbers, bigints, dates or bytes. */
export function logicalValues(stored: DecodedArray, element: SchemaElement): ArrayLike<unknown> {
  const meaning = meaningOf(element);
  if (meaning === 'DECIMAL') return Array.from(stored, (value) => decimalOf(value, scaleOf(element)));
  if (/^TIME(_|$)/.test(meaning))
    return Array.from(stored, (value) => clockOf(value, 1000 * unitsPerMillisecond(element)));
  if (meaning === 'BSON' || meaning === 'INTERVAL') return stored;
  if (meaning === 'DATE') return Array.from(stored, (days) => new Date(days * DAY_MS));
  // Parsing JSON would round its long integers.
  const parsers = { ...DEFAULT_PARSERS, ...PARSERS, jsonFromBytes: DEFAULT_PARSERS.stringFromBytes };
  return convert(stored, { element, parsers, utf8: false } as unknown as Parameters<typeof convert>[1]);
}

/** Each 64-bit integer divided by `divisor` and rounded down, exactly. Undefined if a double cannot hold one. */
function quotients(stored: BigInt64Array, divisor: number, isUnsigned: boolean): Float64Array | undefined {
  const words = new Int32Array(stored.buffer, stored.byteOffset, 2 * stored.length);
  const [whole, rest] = [Math.floor(2 ** 32 / divisor), 2 ** 32 % divisor];
  const numbers = new Float64Array(stored.length);
  for (let i = 0; i < numbers.length; i++) {
    const high = words[2 * i + 1];
    numbers[i] = high * whole + Math.floor((high * rest + (words[2 * i] >>> 0)) / divisor);
    if (Math.abs(numbers[i]) > Number.MAX_SAFE_INTEGER || (isUnsigned && high < 0)) return undefined;
  }
  return numbers;
}

/** The physical values of a column of numbers or times as doubles, times in Unix milliseconds. Undefined if that would round one. */
export function doublesOf(stored: DecodedArray, element: SchemaElement): Float64Array | undefined {
  if (stored instanceof Float64Array) return stored;
  const meaning = meaningOf(element);
  const { logical_type: logical } = element;
  const isUnsigned = meaning.startsWith('UINT') || (logical?.type === 'INTEGER' && !logical.isSigned);
  let numbers: Float64Array | undefined;
  if (stored instanceof BigInt64Array) numbers = quotients(stored, unitsPerMillisecond(element), isUnsigned);
  else if (stored instanceof Int32Array) numbers = new Float64Array(isUnsigned ? new Uint32Array(stored) : stored);
  else if (stored instanceof Float32Array) return new Float64Array(stored);
  else {
    const values = Array.from(logicalValues(stored, element));
    return values.some((value) => typeof value === 'bigint') ? undefined : Float64Array.from(values, Number);
  }
  const divisor = meaning === 'DECIMAL' ? 10 ** scaleOf(element) : 1;
  if (meaning === 'DATE') return numbers?.map((days) => days * DAY_MS);
  return divisor === 1 ? numbers : numbers?.map((digits) => digits / divisor);
}
