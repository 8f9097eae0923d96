import { PathKind } from '../../core/features/batch.ts';
import { BadRow } from '../base/faults.ts';
import { quote } from '../base/messages.ts';
import type { FeatureSink } from '../layer/sink.ts';
import { numberOf } from '../layer/values.ts';
import { checkNesting } from './types.ts';

export interface Shape {
  /** How deep its coordinates are nested: 1 for a single position. */
  height: number;
  /** The kind of its paths. SHELL stands for rings. */
  kind: number;
}

/** GeoJSON's geometry types, in lower case. */
export const SHAPES: ReadonlyMap<string, Shape> = new Map([
  ['point', { height: 1, kind: PathKind.POINTS }],
  ['multipoint', { height: 2, kind: PathKind.POINTS }],
  ['linestring', { height: 2, kind: PathKind.LINE }],
  ['multilinestring', { height: 3, kind: PathKind.LINE }],
  ['polygon', { height: 3, kind: PathKind.SHELL }],
  ['multipolygon', { height: 4, kind: PathKind.SHELL }],
]);

export function misnested(type: string): BadRow {
  return new BadRow(`its coordinates are not nested as those of a ${type} are.`);
}

export function unknownType(type: unknown): BadRow {
  return new BadRow(
    type === undefined ? 'its geometry has no "type".' : `${quote(type)} is not a GeoJSON geometry type.`,
  );
}

type List = ArrayLike<unknown>;

function isList(value: unknown): value is List {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

/** A position is `[x, y]`, or `{ x, y }` as GeoArrow has it. */
function addPosition(sink: FeatureSink, position: unknown, type: string): void {
  if (typeof position !== 'object' || position === null) throw misnested(type);
  if (isList(position) && position.length === 0) return;
  const x = numberOf(isList(position) ? position[0] : (position as { x: unknown }).x);
  const y = numberOf(isList(position) ? position[1] : (position as { y: unknown }).y);
  if (x === undefined || y === undefined) throw misnested(type);
  sink.vertex(x, y);
}

/** Adds coordinates in nested arrays. `height` is how deep they are nested from here. */
export function addCoordinates(sink: FeatureSink, value: unknown, type: string, { height, kind }: Shape): void {
  if (height === 1) addPosition(sink, value, type);
  else if (!isList(value)) throw misnested(type);
  else {
    const first = sink.vertices;
    for (let i = 0; i < value.length; i++) {
      const isHole = height === 3 && kind === PathKind.SHELL && sink.vertices > first;
      if (height === 2) addPosition(sink, value[i], type);
      else addCoordinates(sink, value[i], type, { height: height - 1, kind: isHole ? PathKind.HOLE : kind });
    }
  }
  sink.endPath(kind);
}

/** Adds a GeoJSON geometry that is already an object. */
export function addGeometry(sink: FeatureSink, geometry: unknown, depth = 0): void {
  checkNesting(depth);
  if (geometry === null || geometry === undefined) return;
  const { type, coordinates, geometries } = geometry as Record<string, unknown>;
  const name = String(type).toLowerCase();
  const shape = SHAPES.get(name);
  if (shape) {
    if (coordinates !== null && coordinates !== undefined) addCoordinates(sink, coordinates, String(type), shape);
  } else if (name === 'geometrycollection' && Array.isArray(geometries)) {
    for (const member of geometries) addGeometry(sink, member, depth + 1);
  } else throw unknownType(type);
}
