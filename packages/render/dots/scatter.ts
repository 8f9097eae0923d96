/*
 * Places an exact number of dots in a polygon, evenly by area on the ground. The polygon is cut into horizontal bands.
 * A dot's share of the area picks its row, and a random number picks its place along the spans of that row.
 *
 *       ____/\_______      a band ends at each vertex, so its area is its height times its width halfway down
 *      ____/__\__/\__
 *      ___/____\/__\_
 */
import { WORLD } from '../../core/geo/mercator.ts';
import { Float64List, type Uint32List } from '../../core/memory/lists.ts';

/** In a polygon of many vertices, only about this many of them end a band. */
const MAX_VERTEX_BANDS = 512;

const crossings = new Float64List();

/** A number in [0, 1) that depends only on the two arguments. */
function hashed(seed: number, index: number): number {
  let bits = Math.imul(seed ^ Math.imul(index, 0x9e3779b9), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 15), 0xc2b2ae35);
  bits = Math.imul(bits ^ (bits >>> 13), 0x27d4eb2f);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** Cuts a polygon along rows, which must be asked for from the top down. */
class Sweep {
  private readonly edges: Float64Array;
  private readonly byTop: readonly number[];
  private readonly active: number[] = [];
  private next = 0;

  constructor(edges: Float64Array, byTop: readonly number[]) {
    this.edges = edges;
    this.byTop = byTop;
  }

  /** Writes the ends of the row's inside spans to `crossings`, by the even-odd rule, and returns their total width. */
  cut(y: number): number {
    const { edges, byTop, active } = this;
    while (this.next < byTop.length && edges[byTop[this.next] + 1] <= y) active.push(byTop[this.next++]);
    crossings.length = 0;
    for (const at of active) {
      if (edges[at + 3] <= y) continue;
      active[crossings.length] = at;
      crossings.push(edges[at] + ((y - edges[at + 1]) * (edges[at + 2] - edges[at])) / (edges[at + 3] - edges[at + 1]));
    }
    active.length = crossings.length;
    const { values, length } = crossings;
    if (length > 2) crossings.view().sort();
    else if (values[0] > values[1]) [values[0], values[1]] = [values[1], values[0]];
    let width = 0;
    for (let i = 1; i < length; i += 2) width += values[i] - values[i - 1];
    return width;
  }
}

/** The rows between bands, rising: at vertices, and at even steps so that no band changes much from top to bottom. */
function bandLimits(edges: Float64Array, byTop: readonly number[], dots: number): Float64Array {
  const every = Math.ceil(byTop.length / MAX_VERTEX_BANDS);
  const limits = new Float64List();
  const top = edges[byTop[0] + 1];
  let bottom = top;
  for (let i = 0; i < byTop.length; i++) {
    // An edge that starts below all before it begins an island, and the end of the last one is a limit too.
    if (edges[byTop[i] + 1] > bottom) limits.pushPair(bottom, edges[byTop[i] + 1]);
    if (i % every === 0) limits.push(edges[byTop[i] + 1]);
    if (every === 1) limits.push(edges[byTop[i] + 3]);
    bottom = Math.max(bottom, edges[byTop[i] + 3]);
  }
  const steps = 4 + 2 * Math.ceil(Math.sqrt(dots));
  for (let step = 1; step <= steps; step++) limits.push(top + ((bottom - top) * step) / steps);
  return limits
    .view()
    .sort()
    .filter((y, i, all) => y !== all[i - 1]);
}

/**
 * Appends the x and y of each dot to `out`. `edges` has the x and y of the upper end and then of the lower end of each
 * edge, in any order. The result does not depend on that order. A polygon with no area gets no dots.
 */
export function scatter(edges: Float64Array, dots: number, seed: number, out: Uint32List): void {
  const byTop = Array.from({ length: edges.length / 4 }, (_, i) => 4 * i).sort((a, b) => edges[a + 1] - edges[b + 1]);
  const limits = bandLimits(edges, byTop, dots);
  const middleOf = (band: number) => (limits[band] + limits[band + 1]) / 2;
  const areasAbove = new Float64Array(limits.length);
  let sweep = new Sweep(edges, byTop);
  for (let band = 0; band + 1 < limits.length; band++) {
    // Mercator enlarges both width and height by this factor.
    const stretch = Math.cosh(Math.PI * (1 - (2 * middleOf(band)) / WORLD));
    const area = (sweep.cut(middleOf(band)) * (limits[band + 1] - limits[band])) / (stretch * stretch);
    areasAbove[band + 1] = areasAbove[band] + area;
  }
  const total = areasAbove[limits.length - 1];
  sweep = new Sweep(edges, byTop);
  for (let dot = 0, band = 0; dot < dots && total > 0; dot++) {
    const above = (total * (dot + hashed(seed, 2 * dot))) / dots;
    while (areasAbove[band + 1] <= above) band++;
    const share = (above - areasAbove[band]) / (areasAbove[band + 1] - areasAbove[band]);
    const y = limits[band] + share * (limits[band + 1] - limits[band]);
    let along = sweep.cut(y) * hashed(seed, 2 * dot + 1);
    const { values, length } = crossings;
    let span = 0;
    for (; span + 3 < length && along >= values[span + 1] - values[span]; span += 2)
      along -= values[span + 1] - values[span];
    // Storing x in 32 bits wraps it round the world.
    out.push(Math.round(values[span] + along));
    out.push(Math.min(WORLD - 1, Math.round(y)));
  }
}
