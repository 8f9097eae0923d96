import { isUtf8 } from 'node:buffer';
import { type Field, type Schema, Type } from '@uwdata/flechette';
import { UserError } from '../../../core/validation/errors.ts';
import type { ReadOptions } from '../../base/input.ts';
import { quote, quoteList } from '../../base/messages.ts';
import { SHAPES } from '../../geometry/object.ts';
import { findName } from '../../layer/fields.ts';
import { LON_LAT, type SampledColumn } from '../../layer/format.ts';

/** A field of the schema, or a member of a struct, which is named `outer.inner`. */
export interface ArrowColumn {
  name: string;
  /** The top-level field that holds it. */
  root: number;
  declared: SampledColumn['declared'];
  isStruct: boolean;
  /** Gives its value from that of the top-level field. */
  extract(root: unknown): unknown;
}

const NUMBERS: number[] = [Type.Int, Type.Float, Type.Decimal, Type.Duration];
const TIMES: number[] = [Type.Date, Type.Timestamp];

/** `unit` is 0 for seconds, 1 for milliseconds, and so on. */
function timeOfDay(value: unknown, unit: number): string | null {
  const time = new Date(Number(value) / 1000 ** (unit - 1));
  return value === null || Number.isNaN(+time) ? null : time.toISOString().slice(11, -1).replace('.000', '');
}

export function listColumns({ fields }: Schema): ArrowColumn[] {
  const list = (field: Field, name: string, root: number, extract: ArrowColumn['extract']): ArrowColumn[] => {
    const type = field.type.typeId === Type.Dictionary ? field.type.dictionary : field.type;
    const declared = NUMBERS.includes(type.typeId) ? 'number' : TIMES.includes(type.typeId) ? 'time' : 'string';
    const column: ArrowColumn = { name, root, declared, isStruct: type.typeId === Type.Struct, extract };
    if (type.typeId === Type.Time) column.extract = (value) => timeOfDay(extract(value), type.unit);
    const members = (type.typeId === Type.Struct ? type.children : []).flatMap((child) => {
      const member = (value: unknown) => (extract(value) as Record<string, unknown> | null)?.[child.name] ?? null;
      return list(child, `${name}.${child.name}`, root, member);
    });
    return [column, ...members];
  };
  return fields.flatMap((field, root) => list(field, field.name ?? '', root, (value) => value));
}

/** Some writers store text as plain bytes. A list of numbers comes as a typed array, which is no JSON array. */
export function fieldValue(value: unknown): unknown {
  if (value instanceof Uint8Array) return isUtf8(value) ? Buffer.from(value).toString() : value;
  return ArrayBuffer.isView(value) ? [...(value as Float64Array)] : value;
}

export interface GeoColumn {
  name: string;
  /** `wkb`, `wkt` or a GeoArrow type such as `multipolygon`. */
  encoding: string;
  crs: string | null;
  isSpherical: boolean;
}

/** The column of geometry that GeoArrow's extension types or GeoPandas's `geo` metadata declare, if any. */
export function declaredGeometry(file: string, schema: Schema, options: ReadOptions): GeoColumn | undefined {
  if ((options.lon ?? options.lat ?? options.from) !== undefined) return undefined;
  const geo = JSON.parse(schema.metadata?.get('geo') ?? '{}');
  const declared = schema.fields.flatMap(({ name, metadata }): GeoColumn[] => {
    const extension = /^(?:geoarrow|ogc)\.(\w+)$/.exec(metadata?.get('ARROW:extension:name') ?? '')?.[1];
    const ofTable = Object.hasOwn(geo.columns ?? {}, name) ? { crs: LON_LAT, ...geo.columns[name] } : undefined;
    if ((!extension && !ofTable) || extension === 'box') return [];
    const ofField = extension ? JSON.parse(metadata?.get('ARROW:extension:metadata') || '{}') : {};
    const { crs = null, edges = 'planar', encoding = 'wkb' } = { ...ofTable, ...ofField };
    return [
      {
        name,
        encoding: extension ?? String(encoding).toLowerCase(),
        crs: crs === null || typeof crs === 'string' ? crs : JSON.stringify(crs),
        isSpherical: edges !== 'planar',
      },
    ];
  });
  const names = declared.map(({ name }) => name);
  const wanted = options.geometry ?? geo.primary_column ?? (names.length === 1 ? names[0] : undefined);
  if (wanted === undefined && names.length > 1) {
    throw new UserError(`${file} has several columns of geometry: ${quoteList(names)}. Choose one with --geometry.`);
  }
  const column: GeoColumn | undefined = declared[findName(names, String(wanted))];
  if (!column || /^wk[bt]$/.test(column.encoding) || SHAPES.has(column.encoding)) return column;
  throw new UserError(
    `${file} has geometry in the encoding ${quote(column.encoding)}, which is not read. Write it as WKB.`,
  );
}
