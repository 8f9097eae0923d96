/*
 * Hexagons stand on a point, in rows that start at the top of the world. Odd rows are moved east by half a hexagon.
 *
 *     / \ / \       `size` is the width between the upright sides.
 *    | 0 | 1 |      The centre of (column, row) is at (column + 1/2 + odd/2, row * √3/2) widths.
 *     \ / \ / \
 *      | 0 | 1 |
 */
import { TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { badValue, missing } from '../../core/validation/query.ts';
import { clearedIndices } from '../paint/image.ts';
import { Columns, coarserFor, forEachCell } from '../paint/surroundings.ts';
import { fade, rampColour } from '../style/colour.ts';
import { binDistribution, fieldDistribution } from '../style/distributions.ts';
import { findField } from '../style/fields.ts';
import { countedThings, rampLegend } from '../style/legend.ts';
import { levelsOf, mirrored, type ValueScale, valueScale } from '../style/scale.ts';
import { type PaintContext, type Painter, wantedWeights, weightsOf } from './painter.ts';

const ROW_HEIGHT = Math.sqrt(3) / 2;
/** Each colour comes in four strengths for the anti-aliased rim, and all must fit one palette. */
const LEVELS = 63;
const STRENGTHS = 4;

/** The hexagons around one tile, and the total of each. */
class Honeycomb {
  readonly n: Float64Array;
  readonly totals: Float64Array;
  private readonly columns: Columns;
  private readonly tile: Tile;
  private readonly firstColumn: number;
  private readonly firstRow: number;
  private readonly stride: number;

  constructor(columns: Columns, tile: Tile, margin: number) {
    const span = TILE_SIZE + 2 * margin;
    this.columns = columns;
    this.tile = tile;
    this.firstColumn = columns.at(tile.x * TILE_SIZE - margin) - 2;
    this.firstRow = Math.floor((tile.y * TILE_SIZE - margin) / (columns.width * ROW_HEIGHT)) - 1;
    this.stride = Math.ceil(span / columns.width) + 5;
    this.n = new Float64Array(this.stride * (Math.ceil(span / (columns.width * ROW_HEIGHT)) + 4));
    this.totals = new Float64Array(this.n.length);
  }

  /** The hexagon whose centre is the nearest. It is in the row above the place or the row below. */
  find(x: number, y: number): number {
    const { columns } = this;
    const height = columns.width * ROW_HEIGHT;
    const row = Math.floor(y / height);
    const shift = (row & 1) / 2;
    const upper = columns.at(x, shift);
    const lower = columns.at(x, 0.5 - shift);
    const toUpper = columns.offset(x, upper + 0.5 + shift) ** 2 + (y - row * height) ** 2;
    const toLower = columns.offset(x, lower + 1 - shift) ** 2 + (y - (row + 1) * height) ** 2;
    return (row - this.firstRow) * this.stride + (toUpper <= toLower ? upper : lower + this.stride) - this.firstColumn;
  }

  /** `first` is the palette index of the faintest strength of the hexagon's colour. */
  draw(hexagon: number, first: number, gap: number, indices: Uint8Array, side: number): void {
    const pixelRatio = side / TILE_SIZE;
    const width = this.columns.width * pixelRatio;
    const row = this.firstRow + Math.floor(hexagon / this.stride);
    const column = this.firstColumn + (hexagon % this.stride) + 0.5 + (row & 1) / 2;
    const centreX = column * width - this.tile.x * side;
    const centreY = row * width * ROW_HEIGHT - this.tile.y * side;
    const inner = (width - gap * pixelRatio) / 2;
    const endX = Math.min(side, centreX + width / 2 + 1);
    const endY = Math.min(side, centreY + 0.58 * width + 1);
    for (let y = Math.max(0, Math.floor(centreY - 0.58 * width)); y < endY; y++) {
      const dy = Math.abs(y + 0.5 - centreY) * ROW_HEIGHT;
      for (let x = Math.max(0, Math.floor(centreX - width / 2)); x < endX; x++) {
        const dx = Math.abs(x + 0.5 - centreX);
        // The small offset keeps a pixel that lies exactly on a limit on one side of it, whichever tile draws it.
        const depth = inner - Math.max(dx, dx / 2 + dy) + 1e-5;
        if (depth >= 0.375 || (gap === 0 && depth >= 0)) indices[y * side + x] = first + STRENGTHS - 1;
        else if (gap > 0 && depth >= -0.375) indices[y * side + x] = first + Math.floor((depth + 0.375) * STRENGTHS);
      }
    }
  }
}

function scaleOf({ summary, style, z }: PaintContext<'hex'>, width: number, coarser: number): ValueScale {
  const found = style.field === undefined ? undefined : findField(summary, style.field, 'number');
  if (style.aggregate !== 'sum') {
    if (!found) missing('field', `with aggregate=${style.aggregate}, the name of a number field`);
    return valueScale(style.scale, fieldDistribution(found.field), style.domain);
  }
  const totals = binDistribution(summary, z, { area: width * width * ROW_HEIGHT, coarser }, found?.index);
  const scale = valueScale(style.scale, totals, style.domain);
  return found && found.field.min < 0 && !style.domain ? mirrored(scale) : scale;
}

export function hexPainter(context: PaintContext<'hex'>): Painter {
  const { summary, style, z, pixelRatio } = context;
  const { aggregate, gap } = style;
  if (gap > style.size / 2) throw badValue('gap', String(gap), `at most half of size, which is ${style.size / 2}`);
  const field = style.field === undefined ? undefined : findField(summary, style.field, 'number').index;
  const columns = new Columns(z, style.size);
  // The margin is a hexagon's diameter, and a pixel for anti-aliasing.
  const margin = columns.width / ROW_HEIGHT + 1;
  const coarser = coarserFor(margin);
  const values = scaleOf(context, columns.width, Math.min(coarser, z));
  const levels = levelsOf(values, LEVELS);
  const palette = Int32Array.from({ length: 1 + LEVELS * STRENGTHS }, (_, i) => {
    if (i === 0) return 0;
    const colour = rampColour(style.ramp, Math.floor((i - 1) / STRENGTHS) / (LEVELS - 1));
    return fade(colour, (style.opacity * (((i - 1) % STRENGTHS) + 1)) / STRENGTHS);
  });
  const firstIndexOf = (value: number) => 1 + STRENGTHS * levels.classOf(value);

  return {
    wanted: wantedWeights(field),
    coarser,
    paint(grid, tile) {
      const weights = weightsOf(grid, field);
      if (!weights) return undefined;
      const comb = new Honeycomb(columns, tile, margin);
      const { n, totals } = comb;
      const maxima = aggregate === 'max' ? weights.max : undefined;
      forEachCell(tile, { coarser, margin }, weights.n, (x, y, at) => {
        const hexagon = comb.find(x, y);
        if (!maxima) totals[hexagon] += weights.sum[at];
        else if (n[hexagon] === 0 || maxima[at] > totals[hexagon]) totals[hexagon] = maxima[at];
        n[hexagon] += weights.n[at];
      });
      const side = pixelRatio * TILE_SIZE;
      const indices = clearedIndices(side);
      for (let hexagon = 0; hexagon < n.length; hexagon++) {
        if (n[hexagon] === 0) continue;
        const value = aggregate === 'mean' ? totals[hexagon] / n[hexagon] : totals[hexagon];
        comb.draw(hexagon, firstIndexOf(value), gap, indices, side);
      }
      return { side, indices, palette };
    },
    legend() {
      const title = `${field === undefined ? countedThings(summary.kinds) : `${style.field}, ${aggregate}`} per hexagon`;
      return rampLegend(title, values, (value) => palette[firstIndexOf(value) + STRENGTHS - 1], field === undefined);
    },
  };
}
