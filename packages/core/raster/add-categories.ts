import { CategoryRuns } from './categories.ts';
import { allocateCategoryPlane, type CategoryPlane, type Grid, PIXELS, releaseCategoryPlane } from './grid.ts';

/** Beyond the place of any run. A place is `id * PIXELS + pixel`. */
const END = 2 ** 30;
const MAX_COPIED_BY_LOOP = 32;

/** Adds a plane of categories to a Grid, which may keep its memory. A sign of -1 takes the counts away. */
export function addCategoryPlane(grid: Grid, field: number, plane: CategoryPlane, sign = 1): void {
  const earlier = grid.categories.get(field);
  if (!earlier && sign > 0) grid.categories.set(field, plane);
  else {
    grid.categories.set(field, merge(inOrder(earlier ?? new Uint32Array(0)), inOrder(plane), sign));
    if (earlier) releaseCategoryPlane(earlier);
  }
}

/** The same counts as runs that rise and do not overlap, which nearly every plane has already. */
export function inOrder(plane: CategoryPlane): CategoryPlane {
  for (let i = 4; i < plane.length; i += 4) {
    const isAfter = plane[i] > plane[i - 4] || (plane[i] === plane[i - 4] && plane[i + 1] >= plane[i - 2]);
    if (!isAfter) return new CategoryRuns(plane).finish();
  }
  return plane;
}

/** The position after the runs from `first` on that end at or before a place, by a galloping search. */
function endOfRunsBefore(plane: CategoryPlane, first: number, place: number): number {
  let end = first;
  for (let step = 4, isGrowing = true; step >= 4; step = isGrowing ? 2 * step : step >> 1) {
    const last = end + step - 4;
    if (last < plane.length && plane[last] * PIXELS + plane[last + 2] <= place) end += step;
    else isGrowing = false;
  }
  return end;
}

/** Sweeps two ordered planes at once. Each step ends where a run of either begins or ends. */
function merge(a: CategoryPlane, b: CategoryPlane, sign: number): CategoryPlane {
  const out = allocateCategoryPlane(2 * (a.length + b.length));
  let length = 0;
  for (let i = 0, j = 0, done = 0; i < a.length || j < b.length; ) {
    const fromB = j < b.length ? Math.max(done, b[j] * PIXELS + b[j + 1]) : END;
    // A patch or an append has few runs, so most of `a` is copied as it is.
    if (i < a.length && a[i] * PIXELS + a[i + 1] >= done) {
      const first = i;
      i = endOfRunsBefore(a, first, fromB);
      if (i - first > MAX_COPIED_BY_LOOP) out.set(a.subarray(first, i), length);
      else for (let at = first; at < i; at++) out[length + at - first] = a[at];
      length += i - first;
      if (i === a.length && j === b.length) break;
    }
    const fromA = i < a.length ? Math.max(done, a[i] * PIXELS + a[i + 1]) : END;
    const isInA = fromA <= fromB;
    const isInB = fromB <= fromA;
    const base = (isInA ? a[i] : b[j]) * PIXELS;
    const nextA = isInA ? base + a[i + 2] : fromA;
    const nextB = isInB ? base + b[j + 2] : fromB;
    done = Math.min(nextA, nextB);
    out[length] = isInA ? a[i] : b[j];
    out[length + 1] = Math.min(fromA, fromB) - base;
    out[length + 2] = done - base;
    out[length + 3] = (isInA ? a[i + 3] : 0) + (isInB ? sign * b[j + 3] : 0);
    if (out[length + 3] !== 0) length += 4;
    if (isInA && nextA === done) i += 4;
    if (isInB && nextB === done) j += 4;
  }
  return out.subarray(0, length);
}
