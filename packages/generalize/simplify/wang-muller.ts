import FlatQueue from 'flatqueue';
import { signedArea } from '../topology/measures.ts';
import { douglasPeucker } from './douglas-peucker.ts';
import { emptyRefinement, type Refinement, type Simplifier } from './refinement.ts';

/** A longer curve counts as several bends, so that updating the bends beside a removal takes constant time. */
const MAX_BEND_VERTICES = 64;

/**
 * A bend is a strip of vertices that all turn one way. The bend of least area goes first, whole; within it
 * Douglas-Peucker gives the order and the errors. Takes arcs of up to `longest` vertices.
 */
export function wangMuller(longest: number): Simplifier {
  const bends = new Bends(longest);
  return (xy, first, last, tree) => bends.removeAll(xy.subarray(2 * first, 2 * last + 2), first, tree);
}

/** Vertices are counted from the first of the arc. */
class Bends {
  private xy: Float64Array = new Float64Array(0);
  private end = 0;
  private readonly queue = new FlatQueue();
  private readonly before: Uint32Array;
  private readonly after: Uint32Array;
  /** For each vertex, the first of its bend. */
  private readonly heads: Uint32Array;
  /** For the first vertex of a bend, the bend's last vertex and its area; the area is NaN for other vertices. */
  private readonly tails: Uint32Array;
  private readonly areas: Float64Array;
  /** One bend and the two ends of its base. */
  private readonly members = new Uint32Array(MAX_BEND_VERTICES + 2);
  private readonly memberXy = new Float64Array(2 * (MAX_BEND_VERTICES + 2));
  private readonly memberTree = emptyRefinement(MAX_BEND_VERTICES + 2);

  constructor(longest: number) {
    this.before = new Uint32Array(longest);
    this.after = new Uint32Array(longest);
    this.heads = new Uint32Array(longest);
    this.tails = new Uint32Array(longest);
    this.areas = new Float64Array(longest);
  }

  removeAll(xy: Float64Array, offset: number, tree: Refinement): void {
    const { queue, before, after, heads, tails, areas } = this;
    const end = xy.length / 2 - 1;
    this.xy = xy;
    this.end = end;
    for (let vertex = 0; vertex <= end; vertex++) {
      before[vertex] = vertex - 1;
      after[vertex] = vertex + 1;
      areas[vertex] = Number.NaN;
    }
    this.findBends(1, end - 1);
    while (after[0] !== end) {
      const area = queue.values[0];
      const head = queue.pop() as number;
      if (area !== areas[head]) continue;
      areas[head] = Number.NaN;
      this.record(head, offset, tree);
      const left = before[head];
      const right = after[tails[head]];
      after[left] = right;
      before[right] = left;
      // The turns at both ends of the base have changed, and may now join the bends beyond them.
      const from = left === 0 ? right : before[left] === 0 ? left : heads[before[left]];
      const to = right === end ? left : after[right] === end ? right : tails[heads[after[right]]];
      this.findBends(from, to);
    }
    queue.clear();
  }

  private findBends(from: number, to: number): void {
    const { after, heads, tails, areas } = this;
    for (let head = from, turn = this.turnAt(from); head <= to; head = after[tails[head]]) {
      let tail = head;
      heads[head] = head;
      for (let size = 1; tail !== to; size++) {
        const last = turn;
        turn = this.turnAt(after[tail]);
        if (turn !== last || size === MAX_BEND_VERTICES) break;
        tail = after[tail];
        heads[tail] = head;
        areas[tail] = Number.NaN;
      }
      tails[head] = tail;
      // Among equal areas the narrowest goes first, which keeps the tree shallow.
      const width = after[tail] - this.before[head];
      const area = Math.abs(signedArea(this.memberXy, 0, this.gather(head))) + width * 2 ** -40;
      if (area !== areas[head]) this.queue.push(head, area);
      areas[head] = area;
    }
  }

  private turnAt(vertex: number): number {
    if (vertex === this.end) return 0;
    const { xy } = this;
    const a = 2 * this.before[vertex];
    const s = 2 * vertex;
    const b = 2 * this.after[vertex];
    return Math.sign((xy[s] - xy[a]) * (xy[b + 1] - xy[s + 1]) - (xy[b] - xy[s]) * (xy[s + 1] - xy[a + 1]));
  }

  /** Copies a bend and its base into `members`, and returns their number. */
  private gather(head: number): number {
    const { xy, after, members, memberXy } = this;
    const stop = after[this.tails[head]];
    for (let count = 0, vertex = this.before[head]; ; vertex = after[vertex]) {
      memberXy[2 * count] = xy[2 * vertex];
      memberXy[2 * count + 1] = xy[2 * vertex + 1];
      members[count++] = vertex;
      if (vertex === stop) return count;
    }
  }

  private record(head: number, offset: number, tree: Refinement): void {
    const { members, memberTree } = this;
    const last = this.gather(head) - 1;
    douglasPeucker(this.memberXy, 0, last, memberTree);
    for (let member = 1; member < last; member++) {
      const vertex = offset + members[member];
      tree.lo[vertex] = offset + members[memberTree.lo[member]];
      tree.hi[vertex] = offset + members[memberTree.hi[member]];
      tree.errors[vertex] = memberTree.errors[member];
    }
  }
}
