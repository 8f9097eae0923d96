// Draws geometry in colours that come from a field. A Grid has field values for each pixel and marks for each sample,
// so the marks give the anti-aliased shape, and each pixel of it takes the colour of the nearest pixel with a value.

import type { Tile } from '../../core/geo/tile.ts';
import { BIT_WORDS, type Grid, ROW_WORDS, SIDE } from '../../core/raster/grid.ts';
import { kernels } from '../../core/simd/kernels.ts';
import { ParameterError } from '../../core/validation/query.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { darken, fade } from '../style/colour.ts';
import type { Style } from '../style/style.ts';
import { compose, fillColours, type Ink, type Pattern, patternInk, strokeColours } from './compose.ts';
import type { Image, PixelRatio } from './image.ts';
import { Pen } from './pen.ts';
import type { Stamp } from './stamp.ts';

const OUTLINE_BRIGHTNESS = 0.72;
/** Where polygons share a dataset with points or lines, their fill is lighter so that those show on it. */
const MIXED_FILL_OPACITY = 0.6;

const shown = new Int32Array(BIT_WORDS + ROW_WORDS);
const keptMarks = { points: new Int32Array(BIT_WORDS), lines: new Int32Array(BIT_WORDS) };
const groupMarks = new Int32Array(BIT_WORDS);

/** A shared plane for the colour of each pixel of a Grid. An empty or hidden pixel has 0. */
export const clearedPixelColours = (): Int32Array => fillColours.fill(0);

/** Sets in `shown` the marks of the pixels that have a bit of the mask. A mark rounds to a corner, so a pixel owns 5 by 5. */
function showPixels(pixels: Int32Array, mask: number): void {
  shown.fill(0);
  for (let y = 0, pixel = 0; y < SIDE; y++) {
    for (let word = 0, carry = 0; word < ROW_WORDS; word++) {
      let cells = 0;
      for (let bit = 0; bit < 32; bit += 4, pixel++) if (pixels[pixel] & mask) cells |= 15 << bit;
      const corners = cells | (cells << 1) | carry;
      carry = cells >>> 31;
      for (let row = 4 * y; corners !== 0 && row <= 4 * y + 4; row++) shown[row * ROW_WORDS + word] |= corners;
    }
  }
}

function keepShown(marks: Int32Array, out: Int32Array): Int32Array {
  for (let at = 0; at < BIT_WORDS; at++) out[at] = marks[at] & shown[at];
  return out;
}

/** Drops the marks of hidden features. */
function visibleMarks({ points, lines, fill }: Grid, colours: Int32Array): Pick<Grid, 'points' | 'lines' | 'fill'> {
  showPixels(colours, -1);
  return {
    points: points && keepShown(points, keptMarks.points),
    lines: lines && keepShown(lines, keptMarks.lines),
    fill,
  };
}

/** Gives the marks of a pixel the stamp whose position in the list is the pixel's set bit. */
export function stampByPixel(stamps: readonly Stamp[], pixels: Int32Array): Stamp {
  return (marks) =>
    stamps
      .map((stamp, i) => {
        showPixels(pixels, 1 << i);
        return stamp(keepShown(marks, groupMarks));
      })
      .includes(true);
}

/** Sets `strokeColours` only in pixels that hold a mark, so that a point does not take the colour of the area around. */
function colourMarks({ points, lines }: Grid, colours: Int32Array): void {
  strokeColours.fill(0);
  for (let y = 0; y < SIDE; y++) {
    for (let word = 0; word < ROW_WORDS; word++) {
      let marks = 0;
      for (let at = 4 * y * ROW_WORDS + word, row = 0; row < 4; row++, at += ROW_WORDS) {
        marks |= (points ? points[at] : 0) | (lines ? lines[at] : 0);
      }
      for (let at = y * SIDE + 8 * word; marks !== 0; marks >>>= 4, at++) {
        if (marks & 15) strokeColours[at] = colours[at];
      }
    }
  }
}

export class ThematicPen {
  readonly pen: Pen;
  private readonly style: Style<'category' | 'choropleth'>;
  private readonly pattern?: Pattern;
  private readonly outlines: boolean;
  private readonly mixed: boolean;

  constructor(summary: Pick<Manifest, 'name' | 'kinds'>, style: Style<'category' | 'choropleth'>, pattern?: Pattern) {
    const { points, lines, polygons } = summary.kinds;
    this.outlines = points + lines === 0;
    this.mixed = !this.outlines && polygons > 0;
    if (style.color !== undefined && !this.outlines) {
      const problem = `with mode=${style.mode}, color is the outline of polygons, and ${summary.name} has points or lines`;
      throw new ParameterError('color', problem, style.mode === 'category' ? 'colors' : 'ramp');
    }
    this.pen = new Pen(summary.kinds, style.color === 0 ? { ...style, width: 0 } : style);
    this.style = style;
    this.pattern = pattern;
  }

  /** `colours` comes from `clearedPixelColours`, and has the style's opacity applied. `filtered` says that some features are hidden. */
  paint(
    grid: Grid,
    colours: Int32Array,
    view: { tile: Tile; pixelRatio: PixelRatio; filtered: boolean; stamp?: Stamp },
  ): Image | undefined {
    const samples = this.pen.draw(view.filtered ? visibleMarks(grid, colours) : grid, view.stamp);
    if (!samples) return undefined;
    const strokeInk = samples.stroked ? this.strokeInk(grid, colours) : undefined;
    const opacity = this.mixed ? MIXED_FILL_OPACITY : 1;
    const stencil = this.pattern && patternInk(this.pattern, view.tile);
    const fillInk: Ink = (at) => fade(colours[at], stencil ? (opacity * (stencil(at) >>> 24)) / 255 : opacity);
    return compose(samples, view.pixelRatio, strokeInk, stencil || this.mixed ? fillInk : undefined);
  }

  /** Returns undefined when `strokeColours` already has the colours. */
  private strokeInk(grid: Grid, colours: Int32Array): Ink | undefined {
    const { color, opacity } = this.style;
    if (color !== undefined) return () => fade(color, opacity);
    if (this.mixed) colourMarks(grid, colours);
    else strokeColours.set(colours);
    kernels.spreadColours(Math.ceil(this.pen.radius) + 1);
    if (this.mixed) return (at) => strokeColours[at] || colours[at];
    return this.outlines ? (at) => darken(strokeColours[at], OUTLINE_BRIGHTNESS) : undefined;
  }
}
