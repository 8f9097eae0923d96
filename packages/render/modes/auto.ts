import { MAX_ZOOM } from '../../core/geo/tile.ts';
import type { Scales } from '../../dataset/layout/manifest.ts';
import { pixelDistribution } from '../style/distributions.ts';
import { findWeight } from '../style/fields.ts';
import type { Mode } from '../style/parameters.ts';
import { parseStyle } from '../style/parse.ts';
import type { Style } from '../style/style.ts';
import type { DataSummary } from './painter.ts';

/** Shapes are drawn once a square of 8 px (a pixel three zooms up) has at most CROWDING times the count at zoom 22. */
const SQUARE_ZOOMS = 3;
const CROWDING = 1.5;

/** The count that three quarters of the occupied pixels do not exceed. */
function upperQuartile(scales: Scales, z: number): number {
  const { values, shares } = pixelDistribution(scales, z);
  return values[shares.findIndex((share) => share >= 0.75)];
}

/** The first zoom at which `mode=auto` draws shapes. Features at the same position do not delay it. */
export function switchZoom(scales: Scales, style: { switch?: number }): number {
  if (style.switch !== undefined) return style.switch;
  const limit = CROWDING * upperQuartile(scales, MAX_ZOOM);
  let z = 0;
  while (z < MAX_ZOOM && upperQuartile(scales, z - SQUARE_ZOOMS) > limit) z++;
  return z;
}

/** The style that draws this zoom: for `auto`, heat or shape. */
export function styleAtZoom(summary: DataSummary, style: Style, z: number): Style<Exclude<Mode, 'auto'>> {
  if (style.mode !== 'auto') return style;
  findWeight(summary, style.field);
  if (z >= switchZoom(summary.scales, style)) return { ...style, mode: 'shape' };
  return { ...style, mode: 'heat', radius: (parseStyle('mode=heat') as Style<'heat'>).radius };
}
