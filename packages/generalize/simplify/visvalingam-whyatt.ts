import FlatQueue from 'flatqueue';
import { storedCode } from '../format/magnitude.ts';
import type { Simplifier } from './refinement.ts';

/**
 * Removes the vertex with the smallest triangle, again and again. The error is the square root of that area, which
 * makes it a length. Takes arcs of up to `longest` vertices.
 */
export function visvalingamWhyatt(longest: number): Simplifier {
  // A vertex is queued once at the start, and each removal queues its two neighbours.
  const queue = new FlatQueue(2 * longest + 2);
  /** Counted from the arc's first vertex; NaN once the vertex is removed. */
  const areas = new Float64Array(longest);

  // Until a vertex is removed, `lo` and `hi` are its neighbours in what is left of the arc.
  return (xy, first, last, { lo, hi, errors }) => {
    const enqueue = (vertex: number): void => {
      const [a, s, b] = [2 * lo[vertex], 2 * vertex, 2 * hi[vertex]];
      const twice = (xy[a] - xy[s]) * (xy[b + 1] - xy[s + 1]) - (xy[b] - xy[s]) * (xy[a + 1] - xy[s + 1]);
      // Among equal areas the narrowest goes first, or a straight line would make a tree as deep as it is long.
      areas[vertex - first] = Math.abs(twice) / 2 + (b - a) * 2 ** -40;
      queue.push(vertex, areas[vertex - first]);
    };
    for (let vertex = first + 1; vertex < last; vertex++) {
      lo[vertex] = vertex - 1;
      hi[vertex] = vertex + 1;
      enqueue(vertex);
    }
    for (let left = last - first - 1; left > 0; ) {
      const area = queue.values[0];
      const vertex = queue.pop() as number;
      if (area !== areas[vertex - first]) continue;
      left--;
      areas[vertex - first] = Number.NaN;
      errors[vertex] = storedCode(Math.sqrt(area));
      if (lo[vertex] !== first) {
        hi[lo[vertex]] = hi[vertex];
        enqueue(lo[vertex]);
      }
      if (hi[vertex] !== last) {
        lo[hi[vertex]] = lo[vertex];
        enqueue(hi[vertex]);
      }
    }
    queue.clear();
  };
}
