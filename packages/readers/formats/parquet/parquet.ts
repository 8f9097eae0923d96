import { isUtf8 } from 'node:buffer';
import type { SchemaElement } from 'hyparquet';
import { PathKind } from '../../../core/features/batch.ts';
import type { ReadOptions } from '../../base/input.ts';
import { SAMPLE_ROWS } from '../../base/limits.ts';
import { GeometryCells } from '../../geometry/cell.ts';
import { findPosition, hasGeometryName } from '../../geometry/columns.ts';
import { addCoordinates, SHAPES } from '../../geometry/object.ts';
import { findName, parseFieldRequests } from '../../layer/fields.ts';
import { evenRanges, type Format, type Reading, type SampledColumn, splitCount } from '../../layer/format.ts';
import { SKIP } from '../../layer/skips.ts';
import { numberOf } from '../../layer/values.ts';
import { declaredGeometry } from './geo.ts';
import { ParquetTable } from './table.ts';

/** A split's `start` and `end` count row groups. */
interface ParquetLayout {
  /** The column of geometry, or those of x and y. */
  position: string[];
  native?: string;
  /** The SRID that cells must have, where they and not the footer state the CRS. */
  srid?: number;
}

function isBinary({ type, converted_type, logical_type }: SchemaElement): boolean {
  return type === 'BYTE_ARRAY' && !converted_type && !logical_type;
}

/** Old writers store text as plain bytes. */
function fieldValue(value: unknown): unknown {
  return value instanceof Uint8Array && isUtf8(value) ? Buffer.from(value).toString() : value;
}

async function sample(table: ParquetTable, names: string[]): Promise<Map<string, unknown[]>> {
  const group = table.groupStarts.findIndex((start) => start > 0) - 1;
  const columns = group >= 0 && names.length > 0 ? await table.read(group, names, SAMPLE_ROWS) : [];
  return new Map(columns.map((values, i) => [names[i], Array.from(values)]));
}

async function locate(
  name: string,
  table: ParquetTable,
  options: ReadOptions,
): Promise<{ layout: ParquetLayout; crs: string | null }> {
  const declared = declaredGeometry(name, table.metadata, table.elements, options);
  if (declared) return { layout: { position: [declared.name], native: declared.native }, crs: declared.crs };
  const names = table.elements.map((element) => element.name);
  const mayBeGeometry = (element: SchemaElement, i: number) => {
    if (options.geometry !== undefined) return i === findName(names, options.geometry);
    return (
      options.lon === undefined &&
      (isBinary(element) || hasGeometryName(element.name) || /wk[tb]|geom/i.test(element.name))
    );
  };
  const samples = await sample(
    table,
    table.elements.filter(mayBeGeometry).map((element) => element.name),
  );
  const { position, crs } = findPosition(
    { name, names, sample: (column) => samples.get(names[column]) ?? [] },
    options,
  );
  if ('x' in position) return { layout: { position: [names[position.x], names[position.y]] }, crs };
  return { layout: { position: [names[position.geometry]], srid: options.crs ? undefined : position.srid }, crs };
}

/** Returns a function that adds a row's geometry, or gives the reason to skip the row. */
function geometryReader({ position, native, srid }: ParquetLayout, { sink }: Reading) {
  const cells = new GeometryCells(sink, srid);
  const shape = SHAPES.get(native ?? '');
  return (columns: ArrayLike<unknown>[], row: number): string | undefined => {
    const value = columns[0][row];
    if (position.length === 2) {
      const x = numberOf(value);
      const y = numberOf(columns[1][row]);
      if (x === undefined || y === undefined) return SKIP.notNumbers;
      sink.vertex(x, y);
      sink.endPath(PathKind.POINTS);
    } else if (value === null || value === undefined) return SKIP.noGeometry;
    else if (shape && native) addCoordinates(sink, value, native, shape);
    else if (!cells.addValue(value)) return SKIP.noGeometry;
    return undefined;
  };
}

export const parquet: Format<ParquetLayout> = {
  async plan(content, options) {
    const { name, storedBytes } = content;
    const table = await ParquetTable.open(content);
    const { layout, crs } = await locate(name, table, options);
    const names = table.elements.map((element) => element.name);
    const wanted = parseFieldRequests(options.fields).flatMap((request) => {
      return request.type ? [] : (names[findName(names, request.name)] ?? []);
    });
    const samples = await sample(table, wanted);
    const columns = table.elements.map(({ name, type, converted_type, logical_type }): SampledColumn => {
      const meaning = logical_type?.type ?? converted_type ?? type ?? '';
      const isNumber = /^(U?INT(_\d+|32|64|EGER)|FLOAT|DOUBLE|DECIMAL)/.test(meaning);
      return { name, values: samples.get(name)?.map(fieldValue) ?? [], declared: isNumber ? 'number' : 'string' };
    });
    const groups = table.metadata.row_groups;
    const unpacked = groups.reduce((sum, _, group) => sum + table.bytesOf(group, layout.position), 0);
    const count = content.seekable ? splitCount(Math.max(unpacked, storedBytes), options) : 1;
    return [{ name, crs, columns, layout, ranges: evenRanges(0, groups.length, count, storedBytes) }];
  },

  async read(split, reading) {
    const { sink } = reading;
    const table = await ParquetTable.open(reading.content);
    const { position } = split.layout;
    const addGeometry = geometryReader(split.layout, reading);
    const fields = split.columns.flatMap((column, field) => (column ? [{ field, name: column.name }] : []));
    let [first, row] = [0, 0];
    sink.log.where = () => `${split.name} row ${first + row + 1}`;
    for (let group = split.start; group < split.end; group++) {
      const columns = await table.read(group, [...position, ...fields.map(({ name }) => name)]);
      first = table.groupStarts[group];
      for (row = 0; row < columns[0].length; row++) {
        try {
          const reason = addGeometry(columns, row);
          if (reason) sink.skip(reason);
          else {
            for (let i = 0; i < fields.length; i++)
              sink.setValue(fields[i].field, fieldValue(columns[position.length + i][row]));
            sink.commit();
          }
        } catch (error) {
          sink.reject(error);
        }
        if (sink.full) await sink.drain();
      }
    }
  },
};
