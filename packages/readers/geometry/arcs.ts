import type { FeatureSink } from '../layer/sink.ts';

/** A chord of this angle strays from its arc by 0.015% of the radius. */
const STEP_RADIANS = Math.PI / 90;

function addArc(sink: FeatureSink, [x0, y0, x1, y1, x2, y2]: Float64Array): void {
  const [ax, ay, bx, by] = [x1 - x0, y1 - y0, x2 - x0, y2 - y0];
  const isCircle = bx === 0 && by === 0;
  const cross = 2 * (ax * by - ay * bx);
  const [a2, b2] = [ax * ax + ay * ay, bx * bx + by * by];
  if (isCircle || Math.abs(cross) > 1e-9 * (a2 + b2)) {
    // The centre is relative to the first point.
    const cx = isCircle ? ax / 2 : (by * a2 - ay * b2) / cross;
    const cy = isCircle ? ay / 2 : (ax * b2 - bx * a2) / cross;
    const from = Math.atan2(-cy, -cx);
    let sweep = isCircle ? 2 * Math.PI : Math.atan2(by - cy, bx - cx) - from;
    if (sweep * cross < 0) sweep += Math.sign(cross) * 2 * Math.PI;
    const radius = Math.hypot(cx, cy);
    const steps = Math.max(2, Math.ceil(Math.abs(sweep) / STEP_RADIANS));
    for (let step = 1; step < steps; step++) {
      const angle = from + (sweep * step) / steps;
      sink.vertex(x0 + cx + radius * Math.cos(angle), y0 + cy + radius * Math.sin(angle));
    }
  } else sink.vertex(x1, y1);
  sink.vertex(x2, y2);
}

/** Replaces the vertices from `first` on, which define circular arcs three at a time, with short edges. */
export function flattenArcs(sink: FeatureSink, first: number): void {
  if (sink.vertices - first < 3) return;
  const points = sink.coords.slice(2 * first, 2 * sink.vertices);
  sink.vertices = first + 1;
  for (let at = 0; at + 6 <= points.length; at += 4) addArc(sink, points.subarray(at, at + 6));
}
