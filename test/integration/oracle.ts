/** Brute force in exact integers, sharing nothing with the rasterizer. Geometry is in index units. */
const WORLD = 2 ** 32;

export const toLonLat = ([x, y]) => [
  ((x + 0.5) / WORLD) * 360 - 180,
  (Math.atan(Math.sinh(Math.PI * (1 - (2 * (y + 0.5)) / WORLD))) * 180) / Math.PI,
];

/** A shape is { points, lines, polygons }, each a list that may be absent. */
export function toFeature({ points = [], lines = [], polygons = [], properties = {} }) {
  const path = (vertices) => vertices.map(toLonLat);
  const geometries = [
    ...points.map((point) => ({ type: 'Point', coordinates: toLonLat(point) })),
    ...lines.map((line) => ({ type: 'LineString', coordinates: path(line) })),
    ...polygons.map((rings) => ({ type: 'Polygon', coordinates: rings.map((ring) => path([...ring, ring[0]])) })),
  ];
  const geometry = geometries.length === 1 ? geometries[0] : { type: 'GeometryCollection', geometries };
  return { type: 'Feature', properties, geometry };
}

const cross = (a, b, x, y) => BigInt(b[0] - a[0]) * BigInt(y - a[1]) - BigInt(b[1] - a[1]) * BigInt(x - a[0]);

/** Whether a segment meets the half-open square, as an interval of its parameter in exact fractions. */
function touches(a, b, left, top, size) {
  let low = { n: 0n, d: 1n, open: false };
  let high = { n: 1n, d: 1n, open: false };
  const compare = (p, q) => p.n * q.d - q.n * p.d;
  for (const [axis, from] of [left, top].entries()) {
    if (Math.max(a[axis], b[axis]) < from || Math.min(a[axis], b[axis]) >= from + size) return false;
    const step = b[axis] - a[axis];
    if (step === 0) continue;
    const at = (edge, open) => ({ n: BigInt((edge - a[axis]) * Math.sign(step)), d: BigInt(Math.abs(step)), open });
    const [enter, leave] =
      step > 0 ? [at(from, false), at(from + size, true)] : [at(from + size, true), at(from, false)];
    if (compare(enter, low) > 0n || (compare(enter, low) === 0n && enter.open)) low = enter;
    if (compare(leave, high) < 0n || (compare(leave, high) === 0n && leave.open)) high = leave;
  }
  return compare(low, high) < 0n || (compare(low, high) === 0n && !low.open && !high.open);
}

const edgesOf = (ring) => ring.map((vertex, i) => [vertex, ring[(i + 1) % ring.length]]);

function isInside(rings, x, y) {
  const crossed = rings
    .flatMap(edgesOf)
    .filter(([a, b]) => a[1] <= y !== b[1] <= y && cross(a, b, x, y) > 0n === b[1] > a[1]);
  return crossed.length % 2 === 1;
}

/** Whether a shape touches the half-open square, on any turn of the world. */
export function touchesSquare({ points = [], lines = [], polygons = [] }, column, top, size) {
  const segments = [
    ...points.map((point) => [point, point]),
    ...lines.flatMap((line) => edgesOf(line).slice(0, -1)),
    ...polygons.flat().flatMap(edgesOf),
  ];
  return [column - WORLD, column, column + WORLD].some(
    (left) =>
      segments.some(([a, b]) => touches(a, b, left, top, size)) || polygons.some((rings) => isInside(rings, left, top)),
  );
}
