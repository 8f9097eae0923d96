import { ColumnType } from 'flatgeobuf/lib/mjs/flat-geobuf/column-type.js';
import type { Feature } from 'flatgeobuf/lib/mjs/flat-geobuf/feature.js';
import type { Geometry } from 'flatgeobuf/lib/mjs/flat-geobuf/geometry.js';
import { PathKind } from '../../../core/features/batch.ts';
import { BadRow } from '../../base/faults.ts';
import { flattenArcs } from '../../geometry/arcs.ts';
import { checkNesting, GeometryType, PIECE } from '../../geometry/types.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import type { Strings } from '../../text/strings.ts';

const FIXED_WIDTH: Partial<Record<ColumnType, [bytes: number, read: (bytes: Buffer, at: number) => unknown]>> = {
  [ColumnType.Byte]: [1, (bytes, at) => bytes.readInt8(at)],
  [ColumnType.UByte]: [1, (bytes, at) => bytes.readUInt8(at)],
  [ColumnType.Bool]: [1, (bytes, at) => bytes.readUInt8(at) !== 0],
  [ColumnType.Short]: [2, (bytes, at) => bytes.readInt16LE(at)],
  [ColumnType.UShort]: [2, (bytes, at) => bytes.readUInt16LE(at)],
  [ColumnType.Int]: [4, (bytes, at) => bytes.readInt32LE(at)],
  [ColumnType.UInt]: [4, (bytes, at) => bytes.readUInt32LE(at)],
  [ColumnType.Long]: [8, (bytes, at) => bytes.readBigInt64LE(at)],
  [ColumnType.ULong]: [8, (bytes, at) => bytes.readBigUInt64LE(at)],
  [ColumnType.Float]: [4, (bytes, at) => bytes.readFloatLE(at)],
  [ColumnType.Double]: [8, (bytes, at) => bytes.readDoubleLE(at)],
};

const CURVES: number[] = [GeometryType.LINESTRING, GeometryType.CIRCULARSTRING, GeometryType.COMPOUNDCURVE];

export function isNumberType(type: ColumnType): boolean {
  return type in FIXED_WIDTH && type !== ColumnType.Bool;
}

/** The values of a feature by column. Those that are not `wanted` are left out. */
export function readProperties(
  feature: Feature,
  types: ColumnType[],
  strings: Strings,
  wanted: (column: number) => boolean,
): unknown[] {
  const values: unknown[] = [];
  const array = feature.propertiesArray() ?? new Uint8Array(0);
  const bytes = Buffer.from(array.buffer, array.byteOffset, array.length);
  for (let at = 0; at + 2 < bytes.length; ) {
    const column = bytes.readUInt16LE(at);
    if (column >= types.length) throw new BadRow(`it has a value for column ${column}, which the header lacks.`);
    const fixed = FIXED_WIDTH[types[column]];
    const start = at + (fixed ? 2 : 6);
    at = start + (fixed ? fixed[0] : bytes.readUInt32LE(at + 2));
    if (at > bytes.length) throw new BadRow('its properties are cut short.');
    if (!wanted(column)) continue;
    if (fixed) values[column] = fixed[1](bytes, start);
    else
      values[column] =
        types[column] === ColumnType.Binary ? bytes.toString('hex', start, at) : strings.at(bytes, start, at);
  }
  return values;
}

/** `budget.parts` bounds the work, as the offsets of a damaged feature may lead to one part many times. */
export function addGeometry(
  sink: FeatureSink,
  geometry: Geometry,
  stated: number,
  curveKind: number,
  budget: { parts: number; depth: number },
): void {
  const type = stated || geometry.type();
  const first = sink.vertices;
  const parts = geometry.partsLength();
  budget.parts -= parts;
  if (parts < 0 || budget.parts < 0) throw new BadRow('its geometry has more parts than its bytes could hold.');
  checkNesting(++budget.depth);
  for (let i = 0; i < parts; i++) {
    const part = geometry.parts(i);
    let kind: number = type === GeometryType.COMPOUNDCURVE ? PIECE : PathKind.LINE;
    if (type === GeometryType.CURVEPOLYGON) kind = sink.vertices === first ? PathKind.SHELL : PathKind.HOLE;
    if (part) addGeometry(sink, part, type === GeometryType.MULTIPOLYGON ? GeometryType.POLYGON : 0, kind, budget);
  }
  budget.depth--;
  const xy = geometry.xyArray() ?? new Float64Array(0);
  if (xy.length % 2 !== 0) throw new BadRow('its geometry has an odd number of coordinates.');
  if (type === GeometryType.POINT || type === GeometryType.MULTIPOINT) sink.addPath(xy, PathKind.POINTS);
  else if (CURVES.includes(type)) {
    sink.addVertices(xy);
    if (type === GeometryType.CIRCULARSTRING) flattenArcs(sink, first);
    if (curveKind !== PIECE) sink.endPath(curveKind);
  } else if (xy.length > 0) {
    if (type === 0) throw new BadRow('its geometry has no type.');
    let start = 0;
    for (const end of geometry.endsLength() > 0 ? (geometry.endsArray() ?? []) : [xy.length / 2]) {
      if (end < start) throw new BadRow('the parts of its geometry are out of order.');
      const ringKind = start === 0 || type === GeometryType.TIN ? PathKind.SHELL : PathKind.HOLE;
      sink.addPath(xy.subarray(2 * start, 2 * end), type === GeometryType.MULTILINESTRING ? PathKind.LINE : ringKind);
      start = end;
    }
  }
}
