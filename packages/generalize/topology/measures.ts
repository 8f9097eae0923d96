// Plane measures of the vertices `from` to `to` (exclusive), in index units.

/** Closes the path. Positive when it runs clockwise on the map, because y grows southward. */
export function signedArea(xy: ArrayLike<number>, from: number, to: number): number {
  const x = xy[2 * from];
  const y = xy[2 * from + 1];
  let twice = 0;
  for (let i = 2 * from + 4; i < 2 * to; i += 2) {
    twice += (xy[i - 2] - x) * (xy[i + 1] - y) - (xy[i] - x) * (xy[i - 1] - y);
  }
  return twice / 2;
}

export function pathLength(xy: Float64Array, from: number, to: number): number {
  let length = 0;
  for (let i = 2 * from + 2; i < 2 * to; i += 2) {
    length += Math.sqrt((xy[i] - xy[i - 2]) ** 2 + (xy[i + 1] - xy[i - 1]) ** 2);
  }
  return length;
}

/** Left, top, right and bottom of each path, where path `p` runs from `starts[p]` to `starts[p + 1]`. */
export function pathBoxes(xy: ArrayLike<number>, starts: ArrayLike<number>): Float64Array {
  const boxes = new Float64Array(4 * (starts.length - 1));
  for (let path = 0; path + 1 < starts.length; path++) {
    let left = Infinity;
    let top = Infinity;
    let right = -Infinity;
    let bottom = -Infinity;
    for (let i = 2 * starts[path]; i < 2 * starts[path + 1]; i += 2) {
      if (xy[i] < left) left = xy[i];
      if (xy[i] > right) right = xy[i];
      if (xy[i + 1] < top) top = xy[i + 1];
      if (xy[i + 1] > bottom) bottom = xy[i + 1];
    }
    boxes[4 * path] = left;
    boxes[4 * path + 1] = top;
    boxes[4 * path + 2] = right;
    boxes[4 * path + 3] = bottom;
  }
  return boxes;
}
