// The two modes that colour each pixel by its own count.
import { TILE_SIZE } from '../../core/geo/tile.ts';
import { CountLevels } from '../paint/spread.ts';
import { fade, rampColour, stackColours } from '../style/colour.ts';
import { pixelDistribution } from '../style/distributions.ts';
import { formatNumber, rampKey, swatch } from '../style/legend.ts';
import { levelsOf, valueScale } from '../style/scale.ts';
import type { Painter, Setting } from './painter.ts';
import { stackKey } from './shape.ts';

/** A palette holds these and transparency. */
const LEVELS = 255;

function countPainter(
  { style, scale }: Setting,
  palette: Int32Array,
  levelOf: (count: number) => number,
): Omit<Painter, 'key'> {
  const plane = scale === 1 ? 'count' : 'fine';
  const levels = new CountLevels(levelOf);
  return {
    wanted: { planes: [plane] },
    paint(grid) {
      const counts = grid[plane];
      return counts && { side: scale * TILE_SIZE, indices: levels.paint(counts, scale, style.spread), palette };
    },
  };
}

export function presencePainter(setting: Setting): Painter {
  const { color = 0, opacity, min, blend = 'normal' } = setting.style;
  const palette =
    blend === 'normal' ? Int32Array.of(0, fade(color, opacity)) : stackColours(color, blend, opacity, LEVELS + 1);
  return {
    ...countPainter(setting, palette, (count) => (count < min ? 0 : Math.min(count, palette.length - 1))),
    key() {
      if (blend !== 'normal') return stackKey(palette, min);
      const entries = [{ ...swatch(`${formatNumber(min)} or more`, palette[1]), value: min }];
      return { title: 'Features per pixel', type: 'swatches', entries, breaks: [min] };
    },
  };
}

export function densityPainter(setting: Setting): Painter {
  const { manifest, style, z, scale } = setting;
  // A half pixel is a pixel of the next zoom.
  const values = valueScale(style.scale, pixelDistribution(manifest, z + scale - 1), style.domain);
  const levels = levelsOf(values, LEVELS);
  const palette = Int32Array.from({ length: LEVELS + 1 }, (_, i) =>
    i === 0 ? 0 : fade(rampColour(style.ramp, (i - 1) / (LEVELS - 1)), style.opacity),
  );
  const levelOf = (count: number) => 1 + levels.classOf(count);
  return {
    ...countPainter(setting, palette, levelOf),
    key: () => rampKey('Features per pixel', values, (count) => palette[levelOf(count)], true),
  };
}
