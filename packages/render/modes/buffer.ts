import { TILE_SIZE } from '../../core/geo/tile.ts';
import { releaseGrid } from '../../core/raster/grid.ts';
import { bufferGrid, overlay } from '../buffer/buffer.ts';
import { coverage, fillOfMix, SAMPLES } from '../paint/coverage.ts';
import { fade } from '../style/colour.ts';
import type { Overlay } from '../style/distance.ts';
import { swatch } from '../style/legend.ts';
import type { PaintContext, Painter } from './painter.ts';

const describe = ({ name, distance }: Omit<Overlay, 'version'>): string =>
  distance ? `within ${distance.label} of ${name}` : `inside ${name}`;

export function bufferPainter({ summary, style, pixelRatio }: PaintContext<'buffer'>): Painter {
  const { distance, intersect = [], subtract = [] } = style;
  const colour = fade(style.color, style.opacity);
  const palette = Int32Array.from(fillOfMix, (samples) => fade(colour, samples / SAMPLES));

  return {
    async query(dataset, tile, overlays) {
      const [grid, ...others] = await Promise.all([
        bufferGrid(dataset, tile, pixelRatio, distance.metres),
        ...[...intersect, ...subtract].map((other, i) =>
          bufferGrid(overlays[i], tile, pixelRatio, other.distance?.metres ?? 0),
        ),
      ]);
      for (const [i, other] of others.entries()) overlay(grid, other, i >= intersect.length);
      return () => {
        const indices = grid.fill && coverage({ stroked: false, fill: grid.fill }, pixelRatio);
        releaseGrid(grid);
        return indices && { side: pixelRatio * TILE_SIZE, indices, palette };
      };
    },
    legend() {
      const conditions = [
        `Within ${distance.label} of ${summary.name}`,
        ...intersect.map(describe),
        ...subtract.map((other) => `not ${describe(other)}`),
      ];
      return { title: 'Buffer', type: 'swatches', entries: [swatch(conditions.join(' and '), colour)], breaks: [] };
    },
  };
}
