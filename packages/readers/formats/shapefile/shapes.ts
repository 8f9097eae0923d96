import { PathKind } from '../../../core/features/batch.ts';
import { BadRow } from '../../base/faults.ts';
import { addRings, type Ring, signedArea } from '../../geometry/rings.ts';
import type { FeatureSink } from '../../layer/sink.ts';

/** The types with Z are these plus 10, and with M plus 20. Their x and y lie in the same places. */
const [NULL, POINT, POLYLINE, POLYGON, MULTIPOINT, MULTIPATCH] = [0, 1, 3, 5, 8, 31];
const [TRIANGLE_STRIP, TRIANGLE_FAN, INNER_RING, RING] = [0, 1, 3, 5];
/** The type and the bounding box. */
const PREAMBLE_BYTES = 36;

function need(record: Buffer, bytes: number): void {
  if (!(bytes >= 0 && bytes <= record.length)) throw new BadRow('its shape is longer than its record.');
}

function readPoints(record: Buffer, start: number, count: number): Float64Array {
  need(record, start + 16 * count);
  const coords = new Float64Array(2 * count);
  new Uint8Array(coords.buffer).set(record.subarray(start, start + 16 * count));
  return coords;
}

function addPatch(sink: FeatureSink, coords: Float64Array, type: number): void {
  if (type !== TRIANGLE_STRIP && type !== TRIANGLE_FAN) {
    sink.addPath(coords, type === INNER_RING || type === RING ? PathKind.HOLE : PathKind.SHELL);
    return;
  }
  for (let at = 4; at < coords.length; at += 2) {
    const first = type === TRIANGLE_FAN ? 0 : at - 4;
    for (const corner of [first, at - 2, at, first]) sink.vertex(coords[corner], coords[corner + 1]);
    sink.endPath(PathKind.SHELL);
  }
}

/** Adds the shape in a record's contents. Returns false for a null shape. */
export function addShape(sink: FeatureSink, record: Buffer): boolean {
  need(record, 4);
  const type = record.readUInt32LE(0);
  const flat = type < 30 ? type % 10 : type;
  if (type === NULL) return false;
  if (flat === POINT) {
    need(record, 20);
    const x = record.readDoubleLE(4);
    // Some writers give an empty point the format's value for "no data".
    if (x < -1e38) return true;
    sink.vertex(x, record.readDoubleLE(12));
    sink.endPath(PathKind.POINTS);
    return true;
  }
  if (![POLYLINE, POLYGON, MULTIPOINT, MULTIPATCH].includes(flat))
    throw new BadRow(`its shape has the unknown type ${type}.`);
  need(record, PREAMBLE_BYTES + 4);
  const count = record.readUInt32LE(PREAMBLE_BYTES);
  if (flat === MULTIPOINT) {
    sink.addPath(readPoints(record, PREAMBLE_BYTES + 4, count), PathKind.POINTS);
    return true;
  }
  const starts = PREAMBLE_BYTES + 8;
  need(record, starts);
  const points = record.readUInt32LE(PREAMBLE_BYTES + 4);
  const coords = readPoints(record, starts + count * (flat === MULTIPATCH ? 8 : 4), points);
  const rings: Ring[] = [];
  for (let part = 0; part < count; part++) {
    const start = record.readUInt32LE(starts + 4 * part);
    const end = part + 1 < count ? record.readUInt32LE(starts + 4 * part + 4) : points;
    if (start > end || end > points) throw new BadRow('the parts of its shape are out of order.');
    const path = coords.subarray(2 * start, 2 * end);
    if (flat === POLYLINE) sink.addPath(path, PathKind.LINE);
    else if (flat === MULTIPATCH) addPatch(sink, path, record.readUInt32LE(starts + 4 * (count + part)));
    else if (start < end) rings.push({ coords: path, isHole: count > 1 && signedArea(path) > 0 });
  }
  addRings(sink, rings);
  return true;
}
