import { kernels, wordsAt } from '../../core/simd/kernels.ts';
import { type Marker, markerDistance } from '../style/markers.ts';
import { dilate, discOf, END_ROW, FIRST_ROW, marksInput } from './dilate.ts';

/** Adds a shape around each mark to `stroke` of dilate.ts. Returns false when no mark is near the tile. */
export type Stamp = (marks: Int32Array) => boolean;

/** Below this radius in pixels a marker could miss every sample, so it is drawn as a disc. */
const MIN_MARKER_RADIUS = 0.75;

const spansInput = wordsAt(kernels.SPANS, 3 * kernels.MAX_SPANS.value);

/** The row, first column and length of each span of samples inside a marker, shortest first. The radius is in samples. */
function spansOf(marker: Marker, radius: number): Int32Array {
  const spans: number[][] = [];
  const extent = Math.ceil(radius);
  for (let y = -extent; y < extent; y++) {
    for (let x = -extent, start = x; x <= extent; x++) {
      if (markerDistance(marker, (x + 0.5) / radius, (y + 0.5) / radius) <= 1e-9) continue;
      if (x > start) spans.push([y, start, x - start]);
      start = x + 1;
    }
  }
  return Int32Array.from(spans.sort((a, b) => a[2] - b[2]).flat());
}

/** The radius is in pixels, at most 15. */
export function stampOf(marker: Marker, radius: number): Stamp {
  if (marker === 'circle' || radius < MIN_MARKER_RADIUS) {
    const bands = [{ first: FIRST_ROW, end: END_ROW, shift: 0, disc: discOf(radius) }];
    return (marks) => dilate(marks, bands);
  }
  const spans = spansOf(marker, 4 * radius);
  return (marks) => {
    marksInput.set(marks);
    spansInput.set(spans);
    return kernels.stamp(spans.length / 3) !== 0;
  };
}
