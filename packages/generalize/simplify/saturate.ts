import { Uint32List } from '../../core/memory/lists.ts';
import { BOX_UNIT, packDependencyBox } from '../format/dependency-box.ts';
import type { Dependencies } from './dependencies.ts';
import type { Refinement } from './refinement.ts';

const DONE = 0xffffffff;

/**
 * Raises each vertex's error to the greatest among all that it must outlast, and returns their dependency boxes,
 * widened in the same way. Tarjan's search finds the cycles, whose members end up equal. The graph is consumed.
 */
export function saturate(xy: Float64Array, tree: Refinement, graph: Dependencies): Uint16Array {
  const { errors } = tree;
  const { latest } = graph;
  const targets = graph.targets.values;
  const earlier = graph.earlier.values;
  const boxes = triangleBoxes(xy, tree);
  const absorb = (into: number, from: number): void => {
    if (errors[from] > errors[into]) errors[into] = errors[from];
    for (let to = 4 * into, at = 4 * from, axis = 0; axis < 2; axis++, to++, at++) {
      if (boxes[at] < boxes[to]) boxes[to] = boxes[at];
      if (boxes[at + 2] > boxes[to + 2]) boxes[to + 2] = boxes[at + 2];
    }
  };

  /** 0 for a vertex not yet seen; then the lowest place in `open`, from 1, that it is known to reach; then DONE. */
  const lowLinks = new Uint32Array(errors.length);
  const open = new Uint32List();
  const path = new Uint32List();
  const enter = (vertex: number): void => {
    open.push(vertex);
    path.push(vertex);
    lowLinks[vertex] = open.length;
  };
  for (let start = 0; start < errors.length; start++) {
    if (lowLinks[start] === 0) enter(start);
    while (path.length > 0) {
      const vertex = path.values[path.length - 1];
      let edge = latest[vertex];
      for (; edge !== 0 && lowLinks[targets[edge]] !== 0; edge = earlier[edge]) {
        absorb(vertex, targets[edge]);
        if (lowLinks[targets[edge]] < lowLinks[vertex]) lowLinks[vertex] = lowLinks[targets[edge]];
      }
      latest[vertex] = edge;
      if (edge !== 0) {
        enter(targets[edge]);
        continue;
      }
      path.length--;
      const place = lowLinks[vertex] - 1;
      if (open.values[place] !== vertex) continue;
      lowLinks[vertex] = DONE;
      for (let i = place + 1; i < open.length; i++) {
        absorb(open.values[i], vertex);
        lowLinks[open.values[i]] = DONE;
      }
      open.length = place;
    }
  }
  return errors.map((_, vertex) => packDependencyBox(xy[2 * vertex], xy[2 * vertex + 1], boxes, 4 * vertex));
}

function triangleBoxes(xy: Float64Array, { lo, hi }: Refinement): Int32Array {
  const boxes = new Int32Array(4 * lo.length);
  for (let vertex = 0; vertex < lo.length; vertex++) {
    for (let axis = 0; axis < 2; axis++) {
      const a = xy[2 * lo[vertex] + axis];
      const s = xy[2 * vertex + axis];
      const b = xy[2 * hi[vertex] + axis];
      boxes[4 * vertex + axis] = Math.floor(Math.min(a, s, b) / BOX_UNIT);
      boxes[4 * vertex + axis + 2] = Math.floor(Math.max(a, s, b) / BOX_UNIT);
    }
  }
  return boxes;
}
