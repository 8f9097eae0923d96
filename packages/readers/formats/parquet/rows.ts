import { isUtf8 } from 'node:buffer';
import { addCoordinates, SHAPES } from '../../geometry/object.ts';
import { columnsOf, type Position, PositionReader } from '../../geometry/position.ts';
import type { ColumnBuilder } from '../../layer/column-builder.ts';
import type { Reading, Split } from '../../layer/format.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import { SKIP } from '../../layer/skips.ts';
import { timeOfNumber } from '../../layer/times.ts';
import type { TextCoder } from '../../layer/values.ts';
import { type Cells, cellAt, readNumbers, readWkbPoints } from './flat-columns.ts';
import type { ParquetTable } from './table.ts';
import { declaredType } from './types.ts';

/** A split's `start` and `end` count row groups. */
export interface ParquetLayout {
  /** It refers to the table's `columns`. */
  position: Position;
  /** The GeoArrow type of a geometry that is not WKB. */
  native?: string;
  hasSphericalEdges?: boolean;
  /** Set where the footer states the CRS, so that the SRIDs of cells do not count. */
  isDeclared?: boolean;
}

/** Old writers store text as plain bytes. */
export function fieldValue(value: unknown): unknown {
  return value instanceof Uint8Array && isUtf8(value) ? Buffer.from(value).toString() : value;
}

/** The x and y of row n are `xs[stride * n]` and `ys[stride * n]`. */
interface Points {
  xs: Float64Array;
  ys: Float64Array;
  stride: number;
}

/** One field's cells in a row group. */
interface FieldCells extends Cells {
  builder: ColumnBuilder;
  /** For each of `values`, its code in `coder`, or -1 before its first use in the batch. */
  recoded?: Int32Array;
  coder?: TextCoder;
}

/** Copies rows to a field's column. Returns how many it could before a value that must be reported. */
function copyField(field: FieldCells, first: number, count: number, to: number): number {
  const { builder, values, codes } = field;
  const out = builder.values;
  if (values instanceof Float64Array && builder.isNumeric) {
    const isTime = builder.field.type === 'time';
    const { unit } = builder.time;
    for (let i = 0; i < count; i++) {
      const value = values[first + i];
      const number = isTime ? timeOfNumber(value, unit) : value;
      out[to + i] = number;
      if (!Number.isFinite(number) && !Number.isNaN(value)) return i;
    }
  } else if (builder.isNumeric) {
    for (let i = 0; i < count; i++) {
      const value = fieldValue(cellAt(field, first + i));
      const number = builder.parse(value);
      if (number === undefined || builder.isRounded(value, number)) return i;
      out[to + i] = number;
    }
  } else {
    const { coder } = builder;
    if (field.coder !== coder || !field.recoded) field.recoded = new Int32Array(values.length).fill(-1);
    field.coder = coder;
    const { recoded } = field;
    for (let i = 0; i < count; i++) {
      const code = codes ? codes[first + i] : first + i;
      if (recoded[code] < 0) recoded[code] = coder.codeOf(fieldValue(values[code]));
      out[to + i] = recoded[code];
    }
  }
  return count;
}

/** Bounds the copying that one value that must be reported can waste. */
const MAX_COPIED_ROWS = 1024;

/** Copies rows from `first` on to the sink while they are valid points with valid values. Returns how many. */
function copyPoints(
  sink: FeatureSink,
  points: Points,
  fields: FieldCells[],
  first: number,
  max: number,
  maxLongitude: number,
) {
  const { xs, ys, stride } = points;
  const capacity = sink.reservePoints(max);
  const { coords, features } = sink;
  let count = 0;
  for (let from = stride * first, to = 2 * sink.vertices; count < capacity; count++, from += stride) {
    if (!(Math.abs(xs[from]) <= maxLongitude && Math.abs(ys[from]) <= 90)) break;
    coords[to++] = xs[from];
    coords[to++] = ys[from];
  }
  for (const field of fields) count = copyField(field, first, count, features);
  sink.commitPoints(count);
  return count;
}

async function readPoints(
  table: ParquetTable,
  group: number,
  { position, native }: ParquetLayout,
): Promise<Points | undefined> {
  let axes = 'x' in position ? [position.x, position.y] : [];
  if ('geometry' in position && !position.fallback) {
    const { name, element } = table.columns[position.geometry];
    if (native === 'point')
      axes = ['x', 'y'].map((axis) => table.columns.findIndex((column) => column.name === `${name}.${axis}`));
    const chunk = element.type === 'BYTE_ARRAY' ? await table.flatChunk(group, position.geometry) : undefined;
    const coords = chunk && readWkbPoints(chunk);
    if (coords) return { xs: coords, ys: coords.subarray(1), stride: 2 };
  }
  if (axes.length === 0 || axes.includes(-1)) return undefined;
  const [xs, ys] = [await numbersOf(table, group, axes[0]), await numbersOf(table, group, axes[1])];
  return xs && ys && { xs, ys, stride: 1 };
}

async function numbersOf(table: ParquetTable, group: number, column: number): Promise<Float64Array | undefined> {
  const chunk =
    declaredType(table.columns[column].element) === 'string' ? undefined : await table.flatChunk(group, column);
  return chunk && readNumbers(chunk);
}

async function readFields(table: ParquetTable, group: number, { columns }: Split, sink: FeatureSink) {
  const fields: FieldCells[] = [];
  for (const [field, builder] of sink.columns.entries()) {
    const column = columns[field]?.index;
    if (column === undefined) {
      fields.push({ builder, values: [null], codes: new Uint32Array(table.rowsOf(group)) });
      continue;
    }
    if (declaredType(table.columns[column].element) === 'time') builder.time = { unit: 'ms' };
    const values = builder.isNumeric ? await numbersOf(table, group, column) : undefined;
    fields.push({ builder, ...(values ? { values } : await table.cells(group, column)) });
  }
  return fields;
}

export async function readRowGroup(
  table: ParquetTable,
  group: number,
  split: Split<ParquetLayout>,
  { sink, options }: Reading,
) {
  const { position, native, isDeclared } = split.layout;
  const rows = table.rowsOf(group);
  if (rows === 0) return;
  table.checkSize(group, [...columnsOf(position), ...split.columns.flatMap((column) => column?.index ?? [])]);
  const points = await readPoints(table, group, split.layout);
  const positionCells: Cells[] = [];
  if (!points) for (const column of columnsOf(position)) positionCells[column] = await table.cells(group, column);
  const fields = await readFields(table, group, split, sink);

  let row = 0;
  sink.log.where = () => `${split.name} row ${table.groupStarts[group] + row + 1}`;
  const axes = points && !('x' in position) ? { x: 0, y: 1 } : position;
  const reader = new PositionReader(axes, sink, isDeclared ? { crs: 'stated' } : options);
  const cell = (column: number) => {
    if (points) return ('x' in axes && column === axes.x ? points.xs : points.ys)[points.stride * row];
    const value = cellAt(positionCells[column], row);
    return 'geometry' in position && column === position.geometry ? value : fieldValue(value);
  };
  const shape = points ? undefined : SHAPES.get(native ?? '');
  const addGeometry = (): string | undefined => {
    if (!('geometry' in position)) return reader.add(cell);
    if (points && Number.isNaN(cell(0))) return SKIP.noGeometry;
    const value = shape && cell(position.geometry);
    if (!shape || !native || value === null || value === undefined) return reader.add(cell);
    addCoordinates(sink, value, native, shape);
    return undefined;
  };

  const maxLongitude = 'isAis' in position ? 180 : 360;
  for (let attempt = MAX_COPIED_ROWS; row < rows; ) {
    const copied = points ? copyPoints(sink, points, fields, row, Math.min(attempt, rows - row), maxLongitude) : 0;
    attempt = Math.min(MAX_COPIED_ROWS, 2 * copied + 1);
    row += copied;
    if (copied === 0) {
      try {
        const reason = addGeometry();
        if (reason) sink.skip(reason);
        else {
          for (let field = 0; field < fields.length; field++)
            sink.setValue(field, fieldValue(cellAt(fields[field], row)));
          sink.commit();
        }
      } catch (error) {
        sink.reject(error);
      }
      row++;
    }
    if (sink.full) await sink.drain();
  }
}
