// The modes that add up features in bins: hexagons and squares.
import { TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { type Grid, releaseGrid } from '../../core/raster/grid.ts';
import { badValue, missing } from '../../core/validation/query.ts';
import { hexagons } from '../paint/hexagons.ts';
import { clearedIndices, type Image } from '../paint/image.ts';
import { squares } from '../paint/squares.ts';
import { type CellVisitor, forEachCell } from '../paint/surroundings.ts';
import { STRENGTHS } from '../paint/tiling.ts';
import { fade, rampColour } from '../style/colour.ts';
import { binDistribution, fieldDistribution } from '../style/distributions.ts';
import { findField } from '../style/fields.ts';
import { countedThings, rampLegend } from '../style/legend.ts';
import { levelsOf, mirrored, type ValueScale, valueScale } from '../style/scale.ts';
import { type PaintContext, type Painter, wantedWeights, weightsOf } from './painter.ts';

/** Every strength of every colour must fit one palette. */
const LEVELS = 63;

function scaleOf({ summary, style, z }: PaintContext<'hex' | 'square'>, area: number, coarser: number): ValueScale {
  const found = style.field === undefined ? undefined : findField(summary, style.field, 'number');
  if (style.aggregate !== 'sum') {
    if (!found) missing('field', `with aggregate=${style.aggregate}, the name of a number field`);
    return valueScale(style.scale, fieldDistribution(found.field), style.domain);
  }
  const totals = binDistribution(summary, z, { area, coarser }, found?.index);
  const scale = valueScale(style.scale, totals, style.domain);
  return found && found.field.min < 0 && !style.domain ? mirrored(scale) : scale;
}

export function binPainter(context: PaintContext<'hex' | 'square'>): Painter {
  const { summary, style, z, pixelRatio } = context;
  const { aggregate, gap } = style;
  if (gap > style.size / 2) throw badValue('gap', String(gap), `at most half of size, which is ${style.size / 2}`);
  const field = style.field === undefined ? undefined : findField(summary, style.field, 'number').index;
  const tiling = (style.mode === 'hex' ? hexagons : squares)(z, style.size, gap);
  const { coarser } = tiling;
  const values = scaleOf(context, tiling.area, Math.min(coarser, z));
  const levels = levelsOf(values, LEVELS);
  const palette = Int32Array.from({ length: 1 + LEVELS * STRENGTHS }, (_, i) => {
    if (i === 0) return 0;
    const colour = rampColour(style.ramp, Math.floor((i - 1) / STRENGTHS) / (LEVELS - 1));
    return fade(colour, (style.opacity * (((i - 1) % STRENGTHS) + 1)) / STRENGTHS);
  });
  const firstIndexOf = (value: number) => 1 + STRENGTHS * levels.classOf(value);

  const wanted = wantedWeights(field);

  /** Each part is a Grid, and a function that visits its occupied cells. */
  function paint(tile: Tile, parts: [Grid, (occupied: Uint32Array, visit: CellVisitor) => void][]): Image | undefined {
    const bins = tiling.around(tile);
    const n = new Float64Array(bins.length);
    const totals = new Float64Array(bins.length);
    let hasData = false;
    for (const [grid, forEach] of parts) {
      const weights = weightsOf(grid, field);
      if (!weights) continue;
      hasData = true;
      const maxima = aggregate === 'max' ? weights.max : undefined;
      forEach(weights.n, (x, y, at) => {
        const bin = bins.find(x, y);
        if (bin < 0) return;
        if (!maxima) totals[bin] += weights.sum[at];
        else if (n[bin] === 0 || maxima[at] > totals[bin]) totals[bin] = maxima[at];
        n[bin] += weights.n[at];
      });
    }
    if (!hasData) return undefined;
    const side = pixelRatio * TILE_SIZE;
    const indices = clearedIndices(side);
    for (let bin = 0; bin < n.length; bin++) {
      if (n[bin] > 0)
        bins.draw(bin, firstIndexOf(aggregate === 'mean' ? totals[bin] / n[bin] : totals[bin]), indices, side);
    }
    return { side, indices, palette };
  }

  const legend = () => {
    const what = field === undefined ? countedThings(summary.kinds) : `${style.field}, ${aggregate}`;
    const title = `${what} per ${style.mode === 'hex' ? 'hexagon' : 'square'}`;
    return rampLegend(title, values, (value) => palette[firstIndexOf(value) + STRENGTHS - 1], field === undefined);
  };
  const { sources } = tiling;
  if (!sources) {
    return {
      wanted,
      coarser,
      legend,
      paint: (grid, tile) => paint(tile, [[grid, (n, visit) => forEachCell(tile, tiling, n, visit)]]),
    };
  }
  return {
    legend,
    async query(dataset, tile) {
      const tiles = sources(tile);
      const grids = await Promise.all(tiles.map((source) => dataset.grid(source, wanted)));
      const ownCells = (source: Tile) => (n: Uint32Array, visit: CellVisitor) =>
        forEachCell(source, { coarser: 0, margin: 0 }, n, (x, y, at) => visit(x * 2 ** coarser, y * 2 ** coarser, at));
      return () => {
        const image = paint(
          tile,
          grids.map((grid, i) => [grid, ownCells(tiles[i])]),
        );
        grids.forEach(releaseGrid);
        return image;
      };
    },
  };
}
