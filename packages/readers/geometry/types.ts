import { BadRow } from '../base/faults.ts';
import { LIMITS } from '../base/limits.ts';

/** The geometry types of Simple Features, numbered as WKB and FlatGeobuf number them. */
export const GeometryType = {
  POINT: 1,
  LINESTRING: 2,
  POLYGON: 3,
  MULTIPOINT: 4,
  MULTILINESTRING: 5,
  MULTIPOLYGON: 6,
  GEOMETRYCOLLECTION: 7,
  CIRCULARSTRING: 8,
  COMPOUNDCURVE: 9,
  CURVEPOLYGON: 10,
  MULTICURVE: 11,
  MULTISURFACE: 12,
  POLYHEDRALSURFACE: 15,
  TIN: 16,
  TRIANGLE: 17,
} as const;

/** Passed instead of a PathKind for a piece of a compound curve, which must not end the path. */
export const PIECE = -1;

export function checkNesting(depth: number): void {
  if (depth > LIMITS.nesting) throw new BadRow(`it is nested more than ${LIMITS.nesting} deep, which is the limit.`);
}
