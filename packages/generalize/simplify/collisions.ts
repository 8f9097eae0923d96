/*
 * Removing a splitter sweeps the line across its triangle. If no removed triangle contains a remaining vertex, then no
 * arc has passed a vertex, so there are no new crossings and nothing changes sides. A splitter must therefore outlast
 * its children and every other vertex in its triangle. Splitters that depend on each other in a cycle go together.
 * Keeping a splitter for ever is always safe, so a search that takes too long does that.
 */
import { FOREVER } from '../format/magnitude.ts';
import type { Region } from '../topology/rtree.ts';
import type { Topology } from '../topology/topology.ts';
import type { Dependencies } from './dependencies.ts';
import { parentOf, type Refinement } from './refinement.ts';
import type { StripTree } from './strip-tree.ts';
import { Triangle } from './triangle.ts';

/** The triangles of a subtree this narrow share one search of the R-tree. */
const NARROW = 24;
const MAX_NEARBY = 96;
/** A search may open this many nodes, and as many again for every 32 vertices that the splitter stands for. */
const SEARCH_WORK = 256;
const EDGES_PER_VERTEX = 3;

export function addCollisions(topology: Topology, tree: Refinement, strips: StripTree, graph: Dependencies): void {
  const finder = new CollisionFinder(topology.xy, tree, strips, graph);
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
  private readonly strips: StripTree;
  private readonly graph: Dependencies;
  private readonly triangle: Triangle;
  private readonly maxEdges: number;
  /** The narrow subtree at hand, and the other vertices in its box; more than MAX_NEARBY if they did not fit. */
  private first = 0;
  private last = 0;
  private readonly box: Region = { left: 0.5, top: 0.5, right: 0.5, bottom: 0.5 };
  private readonly nearby = new Uint32Array(MAX_NEARBY + 32);
  private nearbyCount = 0;
  /** The last vertex of the current strip of consecutive vertices in the triangle, and their common ancestor. */
  private latest = -2;
  private ancestor = -1;

  constructor(xy: Float64Array, tree: Refinement, strips: StripTree, graph: Dependencies) {
    this.xy = xy;
    this.tree = tree;
    this.strips = strips;
    this.graph = graph;
    this.triangle = new Triangle(xy);
    this.maxEdges = EDGES_PER_VERTEX * tree.errors.length + 2 ** 22;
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
    this.endStrip(splitter);
  }

  private search(splitter: number, lo: number, hi: number): void {
    const { strips, triangle } = this;
    const { errors } = this.tree;
    const maxWork = SEARCH_WORK * (1 + (hi - lo) / 32);
    for (strips.search(); errors[splitter] !== FOREVER && strips.next(triangle); ) {
      this.testRange(splitter, strips.from, Math.min(strips.to, lo));
      this.testRange(splitter, Math.max(strips.from, hi + 1), strips.to);
      if (strips.work > maxWork) errors[splitter] = FOREVER;
    }
  }

  private testRange(splitter: number, from: number, to: number): void {
    const { xy, triangle } = this;
    const { left, top, right, bottom } = triangle;
    for (let vertex = from; vertex < to; vertex++) {
      const x = xy[2 * vertex];
      const y = xy[2 * vertex + 1];
      if (x >= left && x <= right && y >= top && y <= bottom && triangle.contains(x, y)) this.hit(splitter, vertex);
    }
  }

  /** Among consecutive splitters the widest is the ancestor of the rest, so one dependency on it is enough. */
  private hit(splitter: number, vertex: number): void {
    const { lo, hi } = this.tree;
    const isEnd = hi[vertex] === vertex;
    if (isEnd || vertex !== this.latest + 1) this.endStrip(splitter);
    if (this.ancestor < 0 || hi[vertex] - lo[vertex] > hi[this.ancestor] - lo[this.ancestor]) this.ancestor = vertex;
    this.latest = vertex;
    if (isEnd) this.endStrip(splitter);
  }

  private endStrip(splitter: number): void {
    if (this.ancestor < 0) return;
    if (this.graph.size > this.maxEdges) this.tree.errors[splitter] = FOREVER;
    this.graph.outlast(splitter, this.ancestor);
    this.ancestor = -1;
  }

  private gatherNearby(splitter: number): void {
    const { xy, tree, strips, box, nearby } = this;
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
    for (strips.search(); count <= MAX_NEARBY && strips.next(box); ) {
      for (let vertex = strips.from; vertex < strips.to; vertex++) {
        if (vertex >= first && vertex <= last) continue;
        const x = xy[2 * vertex];
        const y = xy[2 * vertex + 1];
        if (x >= box.left && x <= box.right && y >= box.top && y <= box.bottom) nearby[count++] = vertex;
      }
      if (strips.work > SEARCH_WORK) count = MAX_NEARBY + 1;
    }
    this.first = first;
    this.last = last;
    this.nearbyCount = count;
  }
}
