import type { Box } from '../../core/geo/tile.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import { pathBoxes } from '../topology/measures.ts';
import { spatialOrder } from '../topology/spatial-order.ts';
import type { Topology } from '../topology/topology.ts';

const RUN = 16;
const FAN = 8;

export interface Region extends Box {
  /** Asked only of boxes that overlap the region's own. */
  mayMeet?(boxes: Float64Array, at: number): boolean;
}

/**
 * A packed R-tree over short runs of vertices. Unlike flatbush it prunes by any shape, and gives one run at a time, so
 * a search can stop at the first vertex that settles it.
 */
export class RunTree {
  /** The vertices of the run that `next` found last. */
  from = 0;
  to = 0;
  /** Nodes opened since `search`. */
  work = 0;
  private readonly starts: Uint32Array;
  private readonly runCount: number;
  /** The runs in spatial order, then each level above them. */
  private readonly boxes: Float64Array;
  /** For a leaf, its run. For other nodes, their first child; the children end where the next node's begin. */
  private readonly links: Uint32Array;
  private readonly waiting = new Uint32Array(16 * FAN);
  private waitingCount = 0;
  private readonly root: number;

  constructor({ xy, arcStarts, arcCount }: Topology) {
    const starts = new Uint32List();
    for (let arc = 0; arc < arcCount; arc++) {
      const first = arcStarts[arc];
      const follows = arc > 0 && xy[2 * first] === xy[2 * first - 2] && xy[2 * first + 1] === xy[2 * first - 1];
      const next = follows ? starts.values[starts.length - 1] + RUN : first;
      for (let vertex = next; vertex < arcStarts[arc + 1]; vertex += RUN) starts.push(vertex);
    }
    this.runCount = starts.length;
    starts.push(xy.length / 2);
    this.starts = starts.view();

    const runBoxes = pathBoxes(xy, this.starts);
    const room = Math.ceil((this.runCount * FAN) / (FAN - 1)) + 16;
    const boxes = new Float64Array(4 * room);
    const links = new Uint32Array(room);
    links.set(spatialOrder(runBoxes));
    for (let i = 0; i < 4 * this.runCount; i++) boxes[i] = runBoxes[4 * links[i >> 2] + (i & 3)];
    let count = this.runCount;
    for (let child = 0, levelEnd = count; child < count - 1 || count === this.runCount; levelEnd = count) {
      do {
        links[count] = child;
        boxes.copyWithin(4 * count, 4 * child, 4 * child + 4);
        for (const end = Math.min(child + FAN, levelEnd); child < end; child++) {
          for (let i = 0; i < 2; i++) {
            boxes[4 * count + i] = Math.min(boxes[4 * count + i], boxes[4 * child + i]);
            boxes[4 * count + i + 2] = Math.max(boxes[4 * count + i + 2], boxes[4 * child + i + 2]);
          }
        }
        count++;
      } while (child < levelEnd);
    }
    this.root = count - 1;
    links[count] = this.root;
    this.boxes = boxes;
    this.links = links;
  }

  search(): void {
    this.waiting[0] = this.root;
    this.waitingCount = 1;
    this.work = 0;
  }

  /** Moves on to another run that may meet the region, and returns whether there is one. */
  next(region: Region): boolean {
    const { boxes, links, waiting } = this;
    const { left, top, right, bottom } = region;
    while (this.waitingCount > 0) {
      const node = waiting[--this.waitingCount];
      this.work++;
      if (node < this.runCount) {
        this.from = this.starts[links[node]];
        this.to = this.starts[links[node] + 1];
        return true;
      }
      for (let at = 4 * links[node], end = 4 * links[node + 1]; at < end; at += 4) {
        if (boxes[at] > right || boxes[at + 2] < left || boxes[at + 1] > bottom || boxes[at + 3] < top) continue;
        if (!region.mayMeet || region.mayMeet(boxes, at)) waiting[this.waitingCount++] = at >> 2;
      }
    }
    return false;
  }
}
