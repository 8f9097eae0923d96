import FlatQueue from 'flatqueue';
import { DisjointSets } from '../topology/disjoint-sets.ts';
import type { FaceGraph } from './faces.ts';

/** A boundary with a neighbour of the same category counts as this many times its length. */
const SAME_CATEGORY = 4;
/** With `--merge-by` it counts as this many, which puts it before every other boundary. */
const SAME_CATEGORY_FIRST = 2 ** 64;
export const NO_END = 0xffffffff;

/** For each merged region, by its main face: the link end that it merged across, and its importance at that time. */
export interface Choices {
  ends: Uint32Array;
  importances: Float64Array;
}

/** The Geo-Gap tree. A region is named by its most important face. */
export interface FaceTree {
  /** For each face, the face that its region merges into, and the level: an importance that never falls toward the root. */
  parents: Uint32Array;
  levels: Float64Array;
  choices: Choices;
}

/**
 * Merges the region of least importance into its best neighbour, until one is left. A region with no shared boundary joins
 * the nearest, once the level has also reached the square of the distance. A choice in `proposed` is taken without
 * weighing the neighbours, if the region has turned out as the proposal saw it.
 */
export function mergeFaces(graph: FaceGraph, proposed?: Choices): FaceTree {
  const { ends, lengths } = graph;
  const count = graph.importances.length;
  const regions = new Regions(graph);
  const { importances, sets } = regions;
  const parents = new Uint32Array(count).map((_, face) => face);
  const levels = new Float64Array(count).fill(Infinity);
  const choices = { ends: new Uint32Array(count).fill(NO_END), importances: new Float64Array(count) };

  const queue = new FlatQueue();
  const turns = importances.slice();
  for (let face = 0; face < count; face++) queue.push(face, turns[face]);
  while (queue.length > 0) {
    const level = queue.values[0];
    const region = queue.pop() as number;
    if (level !== turns[region]) continue;
    let end = proposed?.importances[region] === importances[region] ? proposed.ends[region] : NO_END;
    if (end === NO_END || !regions.mayTake(region, end)) end = regions.bestEnd(region);
    if (end === NO_END) continue;
    const length = lengths[end >>> 1];
    if (length < 0 && length * length > level) {
      turns[region] = length * length;
      queue.push(region, turns[region]);
      continue;
    }
    if (length > 0) {
      choices.ends[region] = end;
      choices.importances[region] = importances[region];
    }
    const neighbour = sets.find(ends[end ^ 1]);
    const loser = importances[neighbour] < importances[region] ? neighbour : region;
    const winner = region + neighbour - loser;
    regions.merge(loser, winner);
    parents[loser] = winner;
    levels[loser] = level;
    turns[loser] = Number.NaN;
    turns[winner] = Math.max(level, importances[winner]);
    queue.push(winner, turns[winner]);
  }
  return { parents, levels, choices };
}

/** Regions, each with a list of the link ends at its faces. */
class Regions {
  readonly sets: DisjointSets;
  readonly importances: Float64Array;
  private readonly graph: FaceGraph;
  private readonly firsts: Uint32Array;
  private readonly lasts: Uint32Array;
  private readonly nexts: Uint32Array;
  /** Scratch for `bestEnd`: boundary length by neighbour. It is all 0 between calls. */
  private readonly shared: Float64Array;

  constructor(graph: FaceGraph) {
    const count = graph.importances.length;
    this.graph = graph;
    this.sets = new DisjointSets(count);
    this.importances = graph.importances.slice();
    this.firsts = new Uint32Array(count).fill(NO_END);
    this.lasts = new Uint32Array(count);
    this.nexts = new Uint32Array(graph.ends.length);
    this.shared = new Float64Array(count);
    for (let end = 0; end < graph.ends.length; end++) {
      this.nexts[end] = NO_END;
      this.append(graph.ends[end], end, end);
    }
  }

  merge(loser: number, winner: number): void {
    this.sets.attach(loser, winner);
    this.importances[winner] += this.importances[loser];
    if (this.firsts[loser] !== NO_END) this.append(winner, this.firsts[loser], this.lasts[loser]);
  }

  /** Whether a proposed end still leads out of the region and, under `--merge-by`, to its own category. */
  mayTake(region: number, end: number): boolean {
    const { ends, isStrict } = this.graph;
    const neighbour = this.sets.find(ends[end ^ 1]);
    return this.sets.find(ends[end]) === region && neighbour !== region && (!isStrict || this.agree(region, neighbour));
  }

  /**
   * Equation 2 of the paper: the link end to the neighbour with the longest boundary, weighted by compatibility. The
   * more important one wins a tie. With no boundary, it is the nearest.
   */
  bestEnd(region: number): number {
    const { sets, nexts, shared, importances } = this;
    const { ends, lengths, isStrict } = this.graph;
    // Links within the region are dropped on the way.
    let end = this.firsts[region];
    this.firsts[region] = NO_END;
    for (let next = 0; end !== NO_END; end = next) {
      next = nexts[end];
      const neighbour = sets.find(ends[end ^ 1]);
      if (neighbour === region) continue;
      nexts[end] = NO_END;
      this.append(region, end, end);
      shared[neighbour] += Math.max(0, lengths[end >>> 1]);
    }
    let best = NO_END;
    let bestScore = -Infinity;
    let bestImportance = 0;
    for (end = this.firsts[region]; end !== NO_END; end = nexts[end]) {
      const neighbour = sets.find(ends[end ^ 1]);
      const length = lengths[end >>> 1];
      const sameCategory = isStrict && length > 0 ? SAME_CATEGORY_FIRST : SAME_CATEGORY;
      const weight = this.agree(region, neighbour) ? sameCategory : 1;
      const score = length > 0 ? shared[neighbour] * weight : length / weight;
      if (length > 0) shared[neighbour] = 0;
      if (score < bestScore || (score === bestScore && importances[neighbour] <= bestImportance)) continue;
      best = end;
      bestScore = score;
      bestImportance = importances[neighbour];
    }
    return best;
  }

  private agree(region: number, neighbour: number): boolean {
    const { categories } = this.graph;
    return categories[region] !== 0 && categories[region] === categories[neighbour];
  }

  private append(region: number, first: number, last: number): void {
    if (this.firsts[region] === NO_END) this.firsts[region] = first;
    else this.nexts[this.lasts[region]] = first;
    this.lasts[region] = last;
  }
}
