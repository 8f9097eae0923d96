/*
 * Kernel density edge bundling, after "Graph Bundling by Kernel Density Estimation" (Hurter, Ersoy and Telea). In each
 * round every link moves toward where links are dense, and the kernel narrows. The rounds are worked out once, on a
 * sample, and kept as grids of shifts. A link's path then depends only on its own ends, so any task can bundle any link.
 */
import { WORLD, yToLat } from '../../core/geo/mercator.ts';
import { greatCircleLink } from '../../readers/layer/links.ts';
import { addDensity, meanShifts } from './density.ts';
import { CELLS, edgeLength, type Frame, frameAround, lengthOf, toCells, WHOLE_MAP } from './frame.ts';
import type { Ink } from './ink.ts';
import type { SampledLink } from './sample.ts';

const ROUNDS = 12;
/** The first kernel is this share of the median link, within these bounds in cells. The last is the narrowest. */
const KERNEL = { share: 0.06, min: 3, max: 10, last: 2 };
/** The distance between the vertices of a link, in cells, and bounds on the number of its edges. */
const SPACING = 7;
const EDGES = { min: 6, max: 48 };
/** In one round a vertex moves by at most this share of its distance from the nearer end. */
const MAX_PULL = 0.2;
/** A link keeps this share of its great circle, so that a bundle has a width and comes apart when zoomed in. */
const SLACK = 0.04;

export interface Bundling {
  frame: Frame;
  /** The shifts of each round. */
  rounds: Float32Array[];
}

/** A link's great circle in cells, to a quarter of a cell. */
const arcOf = (ends: Float64Array, frame: Frame): Float64Array =>
  toCells(greatCircleLink(ends, frame.side / CELLS / 4), frame);

/** The same path with edges of equal length. */
function resampled(path: Float64Array, length: number): Float64Array {
  const edges = Math.max(EDGES.min, Math.min(EDGES.max, Math.round(length / SPACING)));
  const out = new Float64Array(2 * edges + 2);
  let at = 2;
  let before = 0;
  let edge = edgeLength(path, at);
  for (let vertex = 0; vertex <= edges; vertex++) {
    const along = (length * vertex) / edges;
    while (before + edge < along && at + 2 < path.length) {
      before += edge;
      at += 2;
      edge = edgeLength(path, at);
    }
    const share = edge > 0 ? (along - before) / edge : 0;
    out[2 * vertex] = path[at - 2] + share * (path[at] - path[at - 2]);
    out[2 * vertex + 1] = path[at - 1] + share * (path[at + 1] - path[at - 1]);
  }
  return out;
}

const moved = new Float64Array(2 * EDGES.max + 2);

/** Moves the inner vertices of a path sideways by one round's shifts, and smooths how far it has left `start`. */
function shiftPath(path: Float64Array, start: Float64Array, shifts: Float32Array, period: number): void {
  const last = path.length - 2;
  const pull = (MAX_PULL * edgeLength(start, 2)) / 2;
  moved[last] = moved[last + 1] = 0;
  for (let at = 2; at < last; at += 2) {
    const x = path[at] - period * Math.floor(path[at] / period);
    const y = path[at + 1];
    moved[at] = path[at] - start[at];
    moved[at + 1] = y - start[at + 1];
    const normalX = path[at - 1] - path[at + 3];
    const normalY = path[at + 2] - path[at - 2];
    const norm = Math.sqrt(normalX * normalX + normalY * normalY);
    if (x >= CELLS || y < 0 || y >= CELLS - 1 || norm === 0) continue;
    const right = x - (x | 0);
    const down = y - (y | 0);
    const a = 2 * ((y | 0) * CELLS + (x | 0));
    const b = 2 * ((y | 0) * CELLS + ((x + 1) & (CELLS - 1)));
    let across = 0;
    for (let axis = 0; axis < 2; axis++) {
      const upper = shifts[a + axis] * (1 - right) + shifts[b + axis] * right;
      const lower = shifts[a + axis + 2 * CELLS] * (1 - right) + shifts[b + axis + 2 * CELLS] * right;
      across += (upper + (lower - upper) * down) * (axis === 0 ? normalX : normalY);
    }
    const limit = pull * Math.min(at, last - at);
    const step = Math.max(-limit, Math.min(limit, across / norm)) / norm;
    moved[at] += step * normalX;
    moved[at + 1] += step * normalY;
  }
  for (let i = 2; i < last; i++) path[i] = start[i] + 0.5 * moved[i] + 0.25 * (moved[i - 2] + moved[i + 2]);
}

/** Works out the rounds. Sums are taken in the order of the sample, so equal samples give equal bits. */
export function planBundling(sample: readonly SampledLink[]): Bundling {
  if (sample.length === 0) return { frame: WHOLE_MAP, rounds: [] };
  const links = sample.map(({ ends }) => new Float64Array(ends));
  const frame = frameAround(links.map((ends) => toCells(greatCircleLink(ends, 2 ** -14), WHOLE_MAP)));
  const period = CELLS / frame.side;
  const arcs = links.map((ends) => arcOf(ends, frame));
  const lengths = Float64Array.from(arcs, lengthOf);
  const starts = arcs.map((arc, i) => resampled(arc, lengths[i]));
  const paths = starts.map((start) => start.slice());
  const first = Math.max(KERNEL.min, Math.min(KERNEL.max, KERNEL.share * lengths.sort()[lengths.length >> 1]));
  const rounds = Array.from({ length: ROUNDS }, (_, round) => {
    const density = new Float64Array(CELLS * CELLS);
    for (const [i, path] of paths.entries()) addDensity(density, path, sample[i].count, period);
    const shifts = meanShifts(density, first * (KERNEL.last / first) ** (round / (ROUNDS - 1)), frame.side === 1);
    for (const [i, path] of paths.entries()) shiftPath(path, starts[i], shifts, period);
    return shifts;
  });
  return { frame, rounds };
}

/** The longitudes and latitudes of a bundled link. It is drawn into `ink` as it was, and as it is. */
export function bundledLink(ends: Float64Array, { frame, rounds }: Bundling, ink: { before: Ink; after: Ink }) {
  const arc = arcOf(ends, frame);
  const start = resampled(arc, lengthOf(arc));
  const path = start.slice();
  for (const shifts of rounds) shiftPath(path, start, shifts, CELLS / frame.side);
  for (let i = 0; i < path.length; i++) path[i] += SLACK * (start[i] - path[i]);
  ink.before.draw(arc);
  ink.after.draw(path);
  const cell = frame.side / CELLS;
  for (let at = 0; at < path.length; at += 2) {
    path[at] = (frame.left + path[at] * cell - 0.5) * 360;
    path[at + 1] = yToLat((frame.top + path[at + 1] * cell) * WORLD);
  }
  // The ends are copied, since projecting them there and back would round them.
  for (const [at, end] of [
    [0, 0],
    [path.length - 2, 2],
  ]) {
    path[at] = ends[end] + 360 * Math.round((path[at] - ends[end]) / 360);
    path[at + 1] = ends[end + 1];
  }
  return path;
}
