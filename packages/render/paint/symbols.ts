import { TILE_SIZE } from '../../core/geo/tile.ts';
import { type Blend, type Colour, channel, pack } from '../style/colour.ts';
import { type Marker, markerDistance } from '../style/markers.ts';
import { type ColourImage, clearedColours, type PixelRatio } from './image.ts';

/** Position and radius are in pixels of a 256 px tile, from the tile's corner. */
export interface PlacedSymbol {
  x: number;
  y: number;
  radius: number;
  /** A hollow symbol has no fill, unless it has no outline either. */
  hollow: boolean;
}

export interface SymbolInk {
  marker: Marker;
  outline: Colour;
  fill: Colour;
  /** The outline lies inside the radius, so that the whole area stands for the value. */
  width: number;
  blend: Blend;
  opacity: number;
}

/** Premultiplied red, green, blue and alpha, from 0 to 1. */
const canvas = new Float32Array(4 * (2 * TILE_SIZE) ** 2);

const premultiplied = (colour: Colour): Float64Array =>
  Float64Array.from([0, 1, 2, 3], (i) => ((i === 3 ? 255 : channel(colour, i)) * channel(colour, 3)) / 255 ** 2);

const clamp = (share: number): number => Math.max(0, Math.min(share, 1));

/** Draws the symbols in their order. */
export function paintSymbols(symbols: readonly PlacedSymbol[], ink: SymbolInk, pixelRatio: PixelRatio): ColourImage {
  const side = pixelRatio * TILE_SIZE;
  const outline = premultiplied(ink.outline);
  const fill = premultiplied(ink.fill);
  const hasOutline = ink.width > 0 && ink.outline !== 0;
  const isCircle = ink.marker === 'circle';
  const multiply = ink.blend === 'multiply';
  const screen = ink.blend === 'screen';
  canvas.fill(0, 0, 4 * side * side);
  for (const symbol of symbols) {
    const centreX = symbol.x * pixelRatio - 0.5;
    const centreY = symbol.y * pixelRatio - 0.5;
    const radius = symbol.radius * pixelRatio;
    const outer = radius + 0.5;
    const inner = ink.outline === 0 ? outer : outer - ink.width * pixelRatio;
    for (let y = Math.max(0, Math.ceil(centreY - outer)); y < Math.min(side, centreY + outer); y++) {
      const dy = y - centreY;
      const half = isCircle ? Math.sqrt(outer * outer - dy * dy) : outer;
      for (let x = Math.max(0, Math.ceil(centreX - half)), end = Math.min(side, centreX + half); x < end; x++) {
        // For any marker, this is the radius on its outline and less inside.
        const distance = isCircle
          ? Math.sqrt((x - centreX) * (x - centreX) + dy * dy)
          : radius * (1 + markerDistance(ink.marker, (x - centreX) / radius, dy / radius));
        const outlineShare = clamp(outer - distance) - clamp(inner - distance);
        const fillShare = symbol.hollow && hasOutline ? 0 : clamp(inner - distance);
        const at = 4 * (y * side + x);
        const alpha = outline[3] * outlineShare + fill[3] * fillShare;
        const alphaBelow = canvas[at + 3];
        for (let part = 0; part < 3; part++) {
          const above = outline[part] * outlineShare + fill[part] * fillShare;
          const below = canvas[at + part];
          canvas[at + part] =
            (multiply ? above * (1 - alphaBelow + below) : above) + below * (1 - (screen ? above : alpha));
        }
        canvas[at + 3] = alpha + alphaBelow * (1 - alpha);
      }
    }
  }
  const colours = clearedColours(side);
  for (let pixel = 0, at = 0; pixel < side * side; pixel++, at += 4) {
    const alpha = canvas[at + 3];
    if (alpha === 0) continue;
    const unit = 255 / alpha;
    colours[pixel] = pack(canvas[at] * unit, canvas[at + 1] * unit, canvas[at + 2] * unit, 255 * alpha * ink.opacity);
  }
  return { side, colours };
}
