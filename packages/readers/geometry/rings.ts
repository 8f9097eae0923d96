import Flatbush from 'flatbush';
import { PathKind } from '../../core/features/batch.ts';
import type { FeatureSink } from '../layer/sink.ts';

export interface Ring {
  /** x and y of each vertex. */
  coords: Float64Array;
  isHole: boolean;
}

type Box = [west: number, south: number, east: number, north: number];

/** Twice the area, positive for a ring that runs anticlockwise. */
export function signedArea(coords: Float64Array): number {
  let area = 0;
  for (let at = 4; at < coords.length; at += 2) {
    area +=
      (coords[at - 2] - coords[0]) * (coords[at + 1] - coords[1]) -
      (coords[at] - coords[0]) * (coords[at - 1] - coords[1]);
  }
  return area;
}

function boxOf(coords: Float64Array): Box {
  const box: Box = [Infinity, Infinity, -Infinity, -Infinity];
  for (let at = 0; at < coords.length; at += 2) {
    if (coords[at] < box[0]) box[0] = coords[at];
    if (coords[at + 1] < box[1]) box[1] = coords[at + 1];
    if (coords[at] > box[2]) box[2] = coords[at];
    if (coords[at + 1] > box[3]) box[3] = coords[at + 1];
  }
  return box;
}

/** 1 inside the ring, -1 outside, 0 on it. */
function sideOf(ring: Float64Array, x: number, y: number): number {
  let inside = false;
  for (let at = 0, before = ring.length - 2; at < ring.length; before = at, at += 2) {
    const y0 = ring[before + 1] - y;
    const y1 = ring[at + 1] - y;
    if ((y0 > 0 && y1 > 0) || (y0 < 0 && y1 < 0)) continue;
    const x0 = ring[before] - x;
    const x1 = ring[at] - x;
    const cross = x0 * y1 - x1 * y0;
    if (cross === 0 && x0 * x1 <= 0) return 0;
    if (y0 > 0 !== y1 > 0 && cross > 0 === y1 > y0) inside = !inside;
  }
  return inside ? 1 : -1;
}

/** A hole may touch its shell, so vertices are tried until one is not on the shell's boundary. */
function encloses(shell: Float64Array, hole: Float64Array): boolean {
  for (let at = 0; at < Math.min(hole.length, 32); at += 2) {
    const side = sideOf(shell, hole[at], hole[at + 1]);
    if (side !== 0) return side > 0;
  }
  return true;
}

/** Adds rings that come in any order, each hole after the smallest shell around it. A hole outside all becomes a shell. */
export function addRings(sink: FeatureSink, rings: readonly Ring[]): void {
  const polygons = rings.filter((ring) => !ring.isHole).map((ring) => [ring.coords]);
  const holes = rings.filter((ring) => ring.isHole).map((ring) => ring.coords);
  if (holes.length > 0) {
    const boxes = polygons.map(([shell]) => boxOf(shell));
    const sizes = boxes.map(([west, south, east, north]) => (east - west) * (north - south));
    const index = boxes.length > 16 ? new Flatbush(boxes.length) : undefined;
    for (const box of boxes) index?.add(...box);
    index?.finish();
    for (const hole of holes) {
      const [west, south, east, north] = boxOf(hole);
      const around = (index?.search(west, south, east, north) ?? [...boxes.keys()])
        .filter((i) => boxes[i][0] <= west && boxes[i][1] <= south && boxes[i][2] >= east && boxes[i][3] >= north)
        .sort((a, b) => sizes[a] - sizes[b] || a - b);
      // The largest needs no test: under the even-odd rule a ring outside it is filled, as a shell would be.
      const owner = around.find((i, rank) => rank === around.length - 1 || encloses(polygons[i][0], hole));
      if (owner === undefined) polygons.push([hole]);
      else polygons[owner].push(hole);
    }
  }
  for (const polygon of polygons) {
    for (const [i, coords] of polygon.entries()) sink.addPath(coords, i === 0 ? PathKind.SHELL : PathKind.HOLE);
  }
}
