// One symbol for each feature: at a point, or at the anchor that lies on a line or inside a polygon.
import type { NumberColumn } from '../../core/fields/columns.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import { TILE_SIZE, tileBox, tileSpan, wrapBox } from '../../core/geo/tile.ts';
import { ParameterError } from '../../core/validation/query.ts';
import { type PlacedSymbol, paintSymbols } from '../paint/symbols.ts';
import { summarize } from '../style/classing.ts';
import { magnitudes } from '../style/distributions.ts';
import { findField } from '../style/fields.ts';
import { swatch } from '../style/legend.ts';
import { type Sizing, sizingOf } from '../style/symbol-sizes.ts';
import type { PaintContext, Painter } from './painter.ts';
import { symbolInk, symbolLegend } from './symbol.ts';

const DEFAULT_RADIUS = { withField: 20, without: 4 };
/** A tile draws at most this many symbols, whose bounding squares add up to at most this many pixels. */
const MAX_SYMBOLS = 250_000;
const MAX_AREA = 32_000_000;

const sameSize = (radius: number): Sizing => ({
  radiusOf: () => radius,
  legend: (colour) => ({ entries: [{ ...swatch('1', colour), value: 1, radius }], breaks: [] }),
});

export function eachSymbolPainter({ summary, style, z, pixelRatio }: PaintContext<'symbol'>): Painter {
  if (style.size !== undefined) {
    throw new ParameterError('size', 'size groups features, and each=true draws them one by one', 'radius');
  }
  const found = style.field === undefined ? undefined : findField(summary, style.field, 'number');
  const largest = style.radius ?? (found ? DEFAULT_RADIUS.withField : DEFAULT_RADIUS.without);
  const values = found && summarize(magnitudes(found.field));
  const sizing = values ? sizingOf(style, values, values.max, largest) : sameSize(largest);
  const ink = symbolInk(style);
  const pixel = tileSpan(z) / TILE_SIZE;

  return {
    async query(dataset, tile) {
      const corner = tileBox(tile);
      const box = tileBox(tile, largest + 1);
      const symbols: PlacedSymbol[] = [];
      let area = 0;
      const parts = { fields: found ? [found.index] : [], anchors: true, shapes: false };
      for await (const { node, contents } of dataset.scan(wrapBox(box), parts)) {
        const own = tileBox(node.tile);
        const column = found && (contents.table[found.index] as NumberColumn);
        for (const { length, xy, rows } of [contents.points, contents.anchors]) {
          for (let i = 0; i < length; i++) {
            const x = xy[2 * i];
            const y = xy[2 * i + 1];
            // A point in the leaf's padding belongs to a neighbour.
            if (
              x < own.left ||
              x >= own.right ||
              y < Math.max(own.top, box.top) ||
              y >= Math.min(own.bottom, box.bottom)
            )
              continue;
            const value = column && rows ? column[rows[i]] : 1;
            for (let copy = x - WORLD; copy < box.right && !Number.isNaN(value); copy += WORLD) {
              if (copy < box.left) continue;
              const radius = sizing.radiusOf(Math.abs(value));
              symbols.push({ x: (copy - corner.left) / pixel, y: (y - corner.top) / pixel, radius, hollow: value < 0 });
              area += 4 * radius * radius;
            }
          }
        }
        if (symbols.length > MAX_SYMBOLS || area > MAX_AREA) throw tooManySymbols();
      }
      // Small symbols lie on top. The other terms make the order the same in every tile.
      symbols.sort((a, b) => b.radius - a.radius || a.y - b.y || a.x - b.x || Number(a.hollow) - Number(b.hollow));
      return () => (symbols.length > 0 ? paintSymbols(symbols, ink, pixelRatio) : undefined);
    },
    legend: () => symbolLegend(style.field ?? 'Features', sizing, ink),
  };
}

function tooManySymbols(): ParameterError {
  const problem = 'This tile has more than 250,000 symbols, or their areas add up to more than 32 million pixels';
  return new ParameterError('each', problem, 'a higher zoom, a smaller radius, a filter, or each=false');
}
