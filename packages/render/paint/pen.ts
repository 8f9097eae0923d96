import { BIT_WORDS, type Grid, type PlaneName, ROW_WORDS } from '../../core/raster/grid.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { GeometryStyle } from '../style/style.ts';
import type { Samples } from './coverage.ts';
import { END_ROW, FIRST_ROW, stroke } from './dilate.ts';
import { HATCH_PERIOD, hatchWords } from './hatches.ts';
import { type Stamp, stampOf } from './stamp.ts';

const hatched = new Int32Array(BIT_WORDS);

/** Turns the bit planes of a Grid into the samples that a style's strokes and fills cover. */
export class Pen {
  /** The planes that the dataset has and the style shows. */
  readonly planes: PlaneName[] = [];
  /** How far a stroke extends from its geometry, in pixels. */
  readonly radius: number = 0;
  private readonly pointStamp: Stamp;
  private readonly lineStamp: Stamp;
  private readonly hatch?: Int32Array;

  constructor(kinds: Manifest['kinds'], { radius, width, pattern, marker }: GeometryStyle, fills = true) {
    this.pointStamp = stampOf(marker, radius);
    this.lineStamp = stampOf('circle', width / 2);
    this.hatch = hatchWords(pattern);
    if (kinds.points > 0 && radius > 0) {
      this.planes.push('points');
      this.radius = radius;
    }
    if (kinds.lines + kinds.polygons > 0 && width > 0) {
      this.planes.push('lines');
      this.radius = Math.max(this.radius, width / 2);
    }
    if (kinds.polygons > 0 && fills) this.planes.push('fill');
  }

  /** Returns undefined when there is nothing to draw. The samples lie in shared buffers. */
  draw(grid: Pick<Grid, 'points' | 'lines' | 'fill'>, stampPoints = this.pointStamp): Samples | undefined {
    if (!grid.points && !grid.lines && !grid.fill) return undefined;
    if (grid.points || grid.lines) stroke.fill(0);
    const hasPoints = grid.points !== undefined && stampPoints(grid.points);
    const hasLines = grid.lines !== undefined && this.lineStamp(grid.lines);
    const fill = grid.fill && this.planes.includes('fill') ? this.patterned(grid.fill) : undefined;
    return hasPoints || hasLines || fill ? { stroked: hasPoints || hasLines, fill } : undefined;
  }

  private patterned(fill: Int32Array): Int32Array {
    if (!this.hatch) return fill;
    for (let y = FIRST_ROW; y < END_ROW; y++) {
      const word = this.hatch[y % HATCH_PERIOD];
      for (let at = y * ROW_WORDS; at < (y + 1) * ROW_WORDS; at++) hatched[at] = fill[at] & word;
    }
    return hatched;
  }
}
