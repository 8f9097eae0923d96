import type { EnclosingField } from '../features/contents.ts';
import { type Column, compactColumn, isNumberColumn, rowCount } from '../fields/columns.ts';
import { ByteReader, ByteWriter } from '../memory/bytes.ts';
import { decimalPlaces, readDecimals, writeDecimals } from './decimals.ts';
import { deflate, inflate } from './section.ts';

const Stored = { NUMBERS: 0, STRINGS: 1, DECIMALS: 2 } as const;

/** A field's value for each row of a leaf, and then its total over the leaf's enclosing polygons, if any. */
export function encodeColumn(column: Column, enclosingTotal?: EnclosingField): Uint8Array {
  const out = new ByteWriter(4 * rowCount(column) + 64);
  const compact = compactColumn(column);
  const places = isNumberColumn(compact) ? decimalPlaces(compact) : undefined;
  out.byte(isNumberColumn(compact) ? (places === undefined ? Stored.NUMBERS : Stored.DECIMALS) : Stored.STRINGS);
  out.varint(rowCount(compact));
  if (isNumberColumn(compact)) {
    if (places === undefined) out.float64s(compact);
    else writeDecimals(out, compact, places);
  } else {
    out.varint(compact.dictionary.length);
    for (const value of compact.dictionary) out.string(value);
    const { codes } = compact;
    for (let row = 0; row < codes.length; row++) out.varint(codes[row]);
  }
  if (enclosingTotal instanceof Map) {
    out.varint(enclosingTotal.get(null) ?? 0);
    for (const [value, count] of enclosingTotal) {
      if (value === null) continue;
      out.string(value);
      out.varint(count);
    }
  } else if (enclosingTotal) {
    for (const value of [enclosingTotal.n, enclosingTotal.sum, enclosingTotal.max]) out.float64(value);
  }
  return deflate(out.finish(), { text: !isNumberColumn(compact) && compact.dictionary.length > 256 });
}

export function decodeColumn(bytes: Uint8Array): { column: Column; enclosingTotal: EnclosingField } {
  const reader = new ByteReader(inflate(bytes));
  const stored = reader.byte();
  const rows = reader.varint();
  if (stored !== Stored.STRINGS) {
    const column = stored === Stored.NUMBERS ? reader.float64s(rows) : readDecimals(reader, rows);
    const enclosingTotal = reader.done
      ? undefined
      : { n: reader.float64(), sum: reader.float64(), max: reader.float64() };
    return { column, enclosingTotal };
  }
  const dictionary = Array.from({ length: reader.varint() }, () => reader.string());
  const codes = new Uint32Array(rows);
  for (let row = 0; row < rows; row++) codes[row] = reader.varint();
  if (reader.done) return { column: { codes, dictionary }, enclosingTotal: undefined };
  const enclosingTotal = new Map<string | null, number>();
  const missing = reader.varint();
  if (missing > 0) enclosingTotal.set(null, missing);
  while (!reader.done) enclosingTotal.set(reader.string(), reader.varint());
  return { column: { codes, dictionary }, enclosingTotal };
}
