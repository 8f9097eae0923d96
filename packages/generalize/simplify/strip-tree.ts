import { Uint32List } from '../../core/memory/lists.ts';
import { pathBoxes } from '../topology/measures.ts';
import { RTree } from '../topology/rtree.ts';
import type { Topology } from '../topology/topology.ts';

const STRIP_VERTICES = 16;

/** An R-tree over short strips of consecutive vertices. */
export class StripTree extends RTree {
  private readonly starts: Uint32Array;

  constructor({ xy, arcStarts, arcCount }: Topology) {
    const starts = new Uint32List();
    for (let arc = 0; arc < arcCount; arc++) {
      const first = arcStarts[arc];
      const follows = arc > 0 && xy[2 * first] === xy[2 * first - 2] && xy[2 * first + 1] === xy[2 * first - 1];
      const next = follows ? starts.values[starts.length - 1] + STRIP_VERTICES : first;
      for (let vertex = next; vertex < arcStarts[arc + 1]; vertex += STRIP_VERTICES) starts.push(vertex);
    }
    starts.push(xy.length / 2);
    super(pathBoxes(xy, starts.view()));
    this.starts = starts.view();
  }

  /** The strip that `next` found last has the vertices `from` to `to` (exclusive). */
  get from(): number {
    return this.starts[this.item];
  }

  get to(): number {
    return this.starts[this.item + 1];
  }
}
