// The shapes of point markers. This file must run in a browser, where legends draw them.

export const MARKERS = ['circle', 'square', 'triangle', 'diamond', 'cross', 'star'] as const;
export type Marker = (typeof MARKERS)[number];

type Outline = readonly (readonly [x: number, y: number])[];

/** Corners at even angles, clockwise from the top, at each of the radii in turn. */
const radial = (corners: number, ...radii: number[]): Outline =>
  Array.from({ length: corners }, (_, i) => {
    const [angle, radius] = [(2 * Math.PI * i) / corners, radii[i % radii.length]];
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });

/** Repeats one quarter of an outline four times round the centre. */
const fourfold = (...quarter: Outline): Outline => [
  ...quarter,
  ...quarter.map(([x, y]) => [-y, x] as const),
  ...quarter.map(([x, y]) => [-x, -y] as const),
  ...quarter.map(([x, y]) => [y, -x] as const),
];

const ARM = 1 / 3;

/** Each marker but the circle, as a polygon around its centre. The radius is 1, and y grows downward. */
export const MARKER_OUTLINES: Record<Exclude<Marker, 'circle'>, Outline> = {
  square: fourfold([1, -1]),
  triangle: radial(3, 1),
  diamond: fourfold([0, -1]),
  cross: fourfold([-ARM, -1], [ARM, -1], [ARM, -ARM]),
  star: radial(10, 1, 0.45),
};

/** The distance from the outline of a marker of radius 1 to a point. It is negative inside. */
export function markerDistance(marker: Marker, x: number, y: number): number {
  if (marker === 'circle') return Math.sqrt(x * x + y * y) - 1;
  const outline = MARKER_OUTLINES[marker];
  let least = Number.POSITIVE_INFINITY;
  let inside = false;
  for (let i = 0, a = outline[outline.length - 1]; i < outline.length; a = outline[i++]) {
    const b = outline[i];
    const dx = b[0] - a[0];
    const dy = b[1] - a[1];
    const along = Math.max(0, Math.min(1, ((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy)));
    const offX = x - a[0] - along * dx;
    const offY = y - a[1] - along * dy;
    least = Math.min(least, offX * offX + offY * offY);
    if (a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) * dx) / dy) inside = !inside;
  }
  return inside ? -Math.sqrt(least) : Math.sqrt(least);
}
