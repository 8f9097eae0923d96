import { bucketsOf } from '../topology/buckets.ts';
import { DisjointSets } from '../topology/disjoint-sets.ts';
import { firstEqualPairs } from '../topology/equal-pairs.ts';
import type { Linework } from '../topology/linework.ts';
import { pathLength } from '../topology/measures.ts';
import type { Parts } from '../topology/topology.ts';
import { BY_SIZE, relativeWeights } from './importance.ts';

/** Degrees of deflection up to which two lines continue each other: at a junction, and where only they end. */
const AT_JUNCTION = 45;
const IN_PAIR = 80;
/** No lines are joined at a junction where more than this many end. */
const MAX_JUNCTION_LINES = 32;

/**
 * For each part that is a line, the importance of its stroke: the square of its length times the mean weight along it.
 * Lines that end at one place join in pairs, so a road in many pieces lasts as long as the whole. The straightest pair
 * joins first. With `--merge-by` the order is the paper's equation 7: equal categories, then angle, then length.
 */
export function strokeImportances({ xy, pathStarts }: Linework, parts: Parts, rules = BY_SIZE): Float64Array {
  const lines = parts.paths.map((_, part) => part).filter((part) => !parts.isPolygon[part]);
  const firstOf = (line: number): number => pathStarts[parts.paths[lines[line]]];
  const lastOf = (line: number): number => pathStarts[parts.paths[lines[line]] + 1] - 1;
  /** End `e` is the first or, if odd, the last vertex of line `e >> 1`. */
  const vertexOf = (end: number): number => (end & 1 ? lastOf(end >> 1) : firstOf(end >> 1));
  const places = new Float64Array(4 * lines.length).map((_, i) => xy[2 * vertexOf(i >> 1) + (i & 1)]);
  const { starts, members } = bucketsOf(firstEqualPairs(places), 2 * lines.length);

  const bearing = (from: number, to: number): number =>
    Math.atan2(xy[2 * to + 1] - xy[2 * from + 1], xy[2 * to] - xy[2 * from]) * (180 / Math.PI);
  const heading = (end: number): number => bearing(vertexOf(end), vertexOf(end) + (end & 1 ? -1 : 1));
  const course = (end: number): number => bearing(vertexOf(end), vertexOf(end ^ 1));
  const deflection = (a: number, b: number): number => Math.abs(180 - Math.abs(a - b));

  const features = lines.map((part) => parts.features[part]);
  const lengths = new Float64Array(lines.length).map((_, line) => pathLength(xy, firstOf(line), lastOf(line) + 1));
  const categories = features.map((feature) => (rules.isStrict ? (rules.categories?.[feature] ?? 0) : 0));

  const strokes = new DisjointSets(lines.length);
  const headings = new Float64Array(MAX_JUNCTION_LINES);
  for (let place = 0; place < 2 * lines.length; place++) {
    const at = starts[place];
    const count = starts[place + 1] - at;
    if (count < 2 || count > MAX_JUNCTION_LINES) continue;
    for (let i = 0; i < count; i++) headings[i] = heading(members[at + i]);
    // A winding line, such as a coast, may be cut in a sharp bend, so the overall directions are compared too.
    if (count === 2 && deflection(course(members[at]), course(members[at + 1])) <= IN_PAIR) {
      strokes.join(members[at] >> 1, members[at + 1] >> 1);
    }
    for (;;) {
      let least = Infinity;
      let longest = 0;
      let pair = -1;
      for (let a = 0; a < count; a++) {
        for (let b = a + 1; b < count; b++) {
          const angle = deflection(headings[a], headings[b]);
          if (!(angle <= (count === 2 ? IN_PAIR : AT_JUNCTION))) continue;
          const [first, second] = [members[at + a] >> 1, members[at + b] >> 1];
          const cost = categories[first] !== 0 && categories[first] === categories[second] ? angle - 180 : angle;
          const length = rules.isStrict ? lengths[first] + lengths[second] : 0;
          if (cost > least || (cost === least && length < longest)) continue;
          [least, longest, pair] = [cost, length, a * count + b];
        }
      }
      if (pair < 0) break;
      const [a, b] = [Math.floor(pair / count), pair % count];
      strokes.join(members[at + a] >> 1, members[at + b] >> 1);
      headings[a] = headings[b] = Number.NaN;
    }
  }

  const weights = relativeWeights(rules.factors, features, lengths);
  const [totals, weighted] = [0, 1].map(() => new Float64Array(lines.length));
  for (let line = 0; line < lines.length; line++) {
    totals[strokes.find(line)] += lengths[line];
    weighted[strokes.find(line)] += lengths[line] * weights[line];
  }
  const importances = new Float64Array(parts.length);
  for (let line = 0; line < lines.length; line++) {
    importances[lines[line]] = totals[strokes.find(line)] * weighted[strokes.find(line)];
  }
  return importances;
}
