/*
 * Removing a splitter sweeps the line across its triangle. If no triangle that is gone holds a vertex that stays,
 * every arc has moved without passing a vertex: nothing crosses that did not, and nothing changes sides. So a splitter
 * outlasts its children and every other vertex in its triangle. That holds too when splitters hold each other in a
 * cycle and go together. To keep a splitter for ever is always safe, and is what a search that runs too long does.
 */
import { FOREVER } from '../format/magnitude.ts';
import type { Topology } from '../topology/topology.ts';
import type { Dependencies } from './dependencies.ts';
import { parentOf, type Refinement } from './refinement.ts';
import type { Region, RunTree } from './run-tree.ts';
import { Triangle } from './triangle.ts';

/** The triangles of a subtree this narrow share one search of the R-tree. */
const NARROW = 24;
const MAX_NEARBY = 96;
/** A search may open this many nodes, and as many again for every 32 vertices that the splitter stands for. */
const SEARCH_WORK = 256;
const EDGES_PER_VERTEX = 3;

export function addCollisions(topology: Topology, tree: Refinement, runs: RunTree, graph: Dependencies): void {
  const finder = new CollisionFinder(topology.xy, tree, runs, graph);
  const { lo, hi, errors } = tree;
  // Children come before their parents, so a parent already known to stay for ever needs no search.
  for (let end = 2; end < errors.length; end++) {
    for (let splitter = end - 1; hi[splitter] === end; splitter = lo[splitter]) {
      if (errors[splitter] !== FOREVER) finder.find(splitter);
      graph.outlast(parentOf(tree, splitter), splitter);
    }
  }
}

class CollisionFinder {
  private readonly xy: Float64Array;
  private readonly tree: Refinement;
  private readonly runs: RunTree;
  private readonly graph: Dependencies;
  private readonly triangle: Triangle;
  private readonly mostEdges: number;
  /** The narrow subtree at hand, and the other vertices in its box; more than MAX_NEARBY if they did not fit. */
  private first = 0;
  private last = 0;
  private readonly box: Region = { left: 0.5, top: 0.5, right: 0.5, bottom: 0.5 };
  private readonly nearby = new Uint32Array(MAX_NEARBY + 32);
  private nearbyCount = 0;
  /** Of the latest unbroken run of vertices in the triangle: the last, and the ancestor of them all. */
  private latest = -2;
  private eldest = -1;

  constructor(xy: Float64Array, tree: Refinement, runs: RunTree, graph: Dependencies) {
    this.xy = xy;
    this.tree = tree;
    this.runs = runs;
    this.graph = graph;
    this.triangle = new Triangle(xy);
    this.mostEdges = EDGES_PER_VERTEX * tree.errors.length + 2 ** 22;
  }

  find(splitter: number): void {
    const lo = this.tree.lo[splitter];
    const hi = this.tree.hi[splitter];
    this.triangle.set(lo, splitter, hi);
    const isNarrow = hi - lo <= NARROW;
    if (isNarrow && (lo < this.first || hi > this.last)) this.gatherNearby(splitter);
    if (isNarrow && this.nearbyCount <= MAX_NEARBY) {
      this.testRange(splitter, this.first, lo);
      this.testRange(splitter, hi + 1, this.last + 1);
      for (let i = 0; i < this.nearbyCount; i++) this.testRange(splitter, this.nearby[i], this.nearby[i] + 1);
    } else {
      this.search(splitter, lo, hi);
    }
    this.endRun(splitter);
  }

  private search(splitter: number, lo: number, hi: number): void {
    const { runs, triangle } = this;
    const { errors } = this.tree;
    const mostWork = SEARCH_WORK * (1 + (hi - lo) / 32);
    for (runs.search(); errors[splitter] !== FOREVER && runs.next(triangle); ) {
      this.testRange(splitter, runs.from, Math.min(runs.to, lo));
      this.testRange(splitter, Math.max(runs.from, hi + 1), runs.to);
      if (runs.work > mostWork) errors[splitter] = FOREVER;
    }
  }

  private testRange(splitter: number, from: number, to: number): void {
    const { xy, triangle } = this;
    const { left, top, right, bottom } = triangle;
    for (let vertex = from; vertex < to; vertex++) {
      const x = xy[2 * vertex];
      const y = xy[2 * vertex + 1];
      if (x >= left && x <= right && y >= top && y <= bottom && triangle.holds(x, y)) this.hit(splitter, vertex);
    }
  }

  /** Of splitters in a row, the widest is the ancestor of the rest, and so stands for them all. */
  private hit(splitter: number, vertex: number): void {
    const { lo, hi } = this.tree;
    const isEnd = hi[vertex] === vertex;
    if (isEnd || vertex !== this.latest + 1) this.endRun(splitter);
    if (this.eldest < 0 || hi[vertex] - lo[vertex] > hi[this.eldest] - lo[this.eldest]) this.eldest = vertex;
    this.latest = vertex;
    if (isEnd) this.endRun(splitter);
  }

  private endRun(splitter: number): void {
    if (this.eldest < 0) return;
    if (this.graph.size > this.mostEdges) this.tree.errors[splitter] = FOREVER;
    this.graph.outlast(splitter, this.eldest);
    this.eldest = -1;
  }

  private gatherNearby(splitter: number): void {
    const { xy, tree, runs, box, nearby } = this;
    let top = splitter;
    for (let above = parentOf(tree, top); tree.hi[above] !== above; above = parentOf(tree, top)) {
      if (tree.hi[above] - tree.lo[above] > NARROW) break;
      top = above;
    }
    const first = tree.lo[top];
    const last = tree.hi[top];
    box.left = box.right = xy[2 * last];
    box.top = box.bottom = xy[2 * last + 1];
    for (let i = 2 * first; i < 2 * last; i += 2) {
      box.left = Math.min(box.left, xy[i]);
      box.right = Math.max(box.right, xy[i]);
      box.top = Math.min(box.top, xy[i + 1]);
      box.bottom = Math.max(box.bottom, xy[i + 1]);
    }
    let count = 0;
    for (runs.search(); count <= MAX_NEARBY && runs.next(box); ) {
      for (let vertex = runs.from; vertex < runs.to; vertex++) {
        if (vertex >= first && vertex <= last) continue;
        const x = xy[2 * vertex];
        const y = xy[2 * vertex + 1];
        if (x >= box.left && x <= box.right && y >= box.top && y <= box.bottom) nearby[count++] = vertex;
      }
      if (runs.work > SEARCH_WORK) count = MAX_NEARBY + 1;
    }
    this.first = first;
    this.last = last;
    this.nearbyCount = count;
  }
}
