// Columns with one value in each row, decoded into typed arrays. hyparquet's own reader makes an object of every value.
import { dictionaryIndices, type FlatChunk, type Page, pagesOf, physicalValues } from './pages.ts';
import { doublesOf, logicalValues } from './types.ts';

/** The cells of a column. With `codes`, that of a row is `values[codes[row]]`, and otherwise `values[row]`. */
export interface Cells {
  values: ArrayLike<unknown>;
  codes?: Uint32Array;
}

export const cellAt = ({ values, codes }: Cells, row: number): unknown => values[codes ? codes[row] : row];

/** Each value of the dictionary is converted once. */
export function readCells(chunk: FlatChunk): Cells {
  const codes = new Uint32Array(chunk.rows);
  const values: unknown[] = [null];
  let [row, dictionaryLength] = [0, 0];
  for (const page of pagesOf(chunk)) {
    const { levels } = page;
    const indices = dictionaryIndices(page, dictionaryLength);
    const first = indices ? 1 : values.length;
    const added = indices ? [] : logicalValues(physicalValues(page, chunk), chunk.element);
    for (let i = 0; i < added.length; i++) values.push(added[i]);
    if (page.rows === 0) dictionaryLength = added.length;
    const rows = Math.min(page.rows, chunk.rows - row);
    for (let i = 0, value = 0; i < rows; i++, row++) {
      if (!levels || levels[i] === chunk.maxLevel) codes[row] = first + (indices ? indices[value++] : value++);
    }
  }
  return { values, codes };
}

/** `width` doubles for each row, NaN for a null. Undefined if `decode` cannot give those of some page. */
function readDoubles(chunk: FlatChunk, width: number, decode: (page: Page) => Float64Array | undefined) {
  const numbers = new Float64Array(width * chunk.rows);
  let dictionary: Float64Array = new Float64Array(0);
  let at = 0;
  for (const page of pagesOf(chunk)) {
    const { levels } = page;
    const indices = dictionaryIndices(page, dictionary.length / width);
    const values: Float64Array | undefined = indices ? dictionary : decode(page);
    if (!values) return undefined;
    const end = Math.min(at + width * page.rows, numbers.length);
    if (page.rows === 0) dictionary = values;
    else if (!levels && !indices) numbers.set(values.subarray(0, end - at), at);
    else {
      for (let to = at, row = 0, value = 0; to < end; row++) {
        const isNull = levels !== undefined && levels[row] !== chunk.maxLevel;
        const from = isNull ? 0 : width * (indices ? indices[value++] : value++);
        for (let i = 0; i < width; i++) numbers[to++] = isNull ? Number.NaN : values[from + i];
      }
    }
    at = end;
  }
  return numbers;
}

/** A column of numbers, or of times as Unix milliseconds. Undefined if a double cannot hold one of its integers. */
export function readNumbers(chunk: FlatChunk): Float64Array | undefined {
  return readDoubles(chunk, 1, (page) => doublesOf(physicalValues(page, chunk), chunk.element));
}

/** A plain value is its length in four bytes, and then a byte order, a type and two doubles. */
const STORED_POINT_BYTES = 25;

/** The x and y of each row of a column of WKB. Undefined unless every value is a little-endian point in two dimensions. */
export function readWkbPoints(chunk: FlatChunk): Float64Array | undefined {
  return readDoubles(chunk, 2, ({ bytes, count, encoding }) => {
    if (encoding !== 'PLAIN' || bytes.length < count * STORED_POINT_BYTES) return undefined;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const coords = new Float64Array(2 * count);
    for (let i = 0, at = 0; i < coords.length; i += 2, at += STORED_POINT_BYTES) {
      if (view.getUint32(at, true) !== 21 || bytes[at + 4] !== 1 || view.getUint32(at + 5, true) !== 1)
        return undefined;
      coords[i] = view.getFloat64(at + 9, true);
      coords[i + 1] = view.getFloat64(at + 17, true);
      // NaN marks an empty point, which is not the same as a null.
      if (Number.isNaN(coords[i])) return undefined;
    }
    return coords;
  });
}
