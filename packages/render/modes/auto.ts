import { MAX_ZOOM } from '../../core/geo/tile.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { pixelDistribution } from '../style/distributions.ts';
import { findWeight } from '../style/fields.ts';
import { parseStyle, type Style } from '../style/parse.ts';

/** Shapes can be told apart when a square of 8 px (three zooms up) is this little more crowded than it will ever be. */
const SQUARE_ZOOMS = 3;
const CROWDING = 1.5;

/** The count that three quarters of the occupied pixels do not exceed. */
function upperQuartile(manifest: Manifest, z: number): number {
  const { values, shares } = pixelDistribution(manifest, z);
  return values[shares.findIndex((share) => share >= 0.75)];
}

/** The first zoom at which `mode=auto` draws shapes. Features that coincide never part, so they do not delay it. */
export function switchZoom(manifest: Manifest, style: Style): number {
  if (style.switch !== undefined) return style.switch;
  const limit = CROWDING * upperQuartile(manifest, MAX_ZOOM);
  let z = 0;
  while (z < MAX_ZOOM && upperQuartile(manifest, z - SQUARE_ZOOMS) > limit) z++;
  return z;
}

/** The style that draws this zoom: for `auto`, heat or shape. */
export function styleAtZoom(manifest: Manifest, style: Style, z: number): Style {
  if (style.mode !== 'auto') return style;
  findWeight(manifest, style.field);
  if (z >= switchZoom(manifest, style)) return { ...style, mode: 'shape' };
  return { ...style, mode: 'heat', radius: parseStyle('mode=heat').radius };
}
