/*
 * Each refinement triangle decides for itself what to draw, by the six rules of LOOPS:
 *
 *   1     not generated (an end of its base is gone)    nothing
 *   2     generated, not split                          its base
 *   3-6   generated and split                           each side that has no splitter of its own
 *
 * A polygon is its ring of bases, plus or minus each split triangle. In that signed sum a side cancels against the
 * base of the triangle that splits it, and what is left is the outline that the rules draw. So the signed count at a
 * sample is the winding number of that outline, which the plain rasterizer fills from.
 */
import { distanceToDependencyBox } from '../format/dependency-box.ts';
import { magnitudeOf } from '../format/magnitude.ts';
import type { PageArcs } from '../format/page.ts';
import type { View } from './detail.ts';

/** Outside a lens the tolerance rises by one pixel over this many pixels of distance. */
const LENS_RAMP = 4;

/** Returns 1 for each visible vertex. Saturation ensures that its dependencies are visible too, with any lens. */
export function activeVertices({ xy, errors, dependencyBoxes }: PageArcs, { level, finest, lens }: View): Uint8Array {
  const active = new Uint8Array(errors.length);
  for (let vertex = 0; vertex < errors.length; vertex++) {
    const error = errors[vertex];
    if (error > level.error) active[vertex] = 1;
    else if (lens && error > finest.error) {
      const distance = distanceToDependencyBox(lens, xy[2 * vertex], xy[2 * vertex + 1], dependencyBoxes[vertex]);
      active[vertex] = +(distance < LENS_RAMP * magnitudeOf(error));
    }
  }
  return active;
}

/** Arc `a` is drawn through `vertices[starts[a]..starts[a + 1])`, which is empty for an islet that has gone. */
export interface Outlines {
  starts: Uint32Array;
  vertices: Uint32Array;
}

/** Triangles lie in the order of their splitters, so each edge that they draw starts where the last one ended. */
export function outlines({ ids, starts, lo, hi }: PageArcs, active: Uint8Array): Outlines {
  const values = new Uint32Array(active.length);
  const ends = new Uint32Array(ids.length + 1);
  let length = 0;
  for (let arc = 0; arc < ids.length; ends[++arc] = length) {
    const first = starts[arc];
    const last = starts[arc + 1] - 1;
    if (!active[first]) continue;
    values[length++] = first;
    if (last === first + 1) values[length++] = last;
    for (let splitter = first + 1; splitter < last; splitter++) {
      if (!active[lo[splitter]] || !active[hi[splitter]]) continue;
      if (!active[splitter]) {
        values[length++] = hi[splitter];
        continue;
      }
      if (lo[splitter] === splitter - 1) values[length++] = splitter;
      if (hi[splitter] === splitter + 1) values[length++] = splitter + 1;
    }
  }
  return { starts: ends, vertices: values.subarray(0, length) };
}
