import { type Bounds, latToY, MAX_LATITUDE, WORLD } from '../../core/geo/mercator.ts';
import { MAX_ZOOM, TILE_SIZE } from '../../core/geo/tile.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { PixelRatio } from '../../render/paint/image.ts';

export const MAX_POSTER_SIDE = 16_384;
const EQUATOR_METRES = 2 * Math.PI * 6378137;
/** A box that was worked out from tile edges must not gain a pixel by rounding. */
const SLACK = 1e-3;

export interface PosterSize {
  zoom?: number;
  width?: number;
  /** 2 draws as `@2x` tiles do. Default 1. */
  scale?: PixelRatio;
}

/** Where a poster lies among the pixels of its tiles. */
export interface Frame {
  z: number;
  pixelRatio: PixelRatio;
  /** In the tiles' pixels from the corner of the world. `left` may lie beyond the antimeridian. */
  left: number;
  top: number;
  /** The tiles' pixels across one pixel of the poster: 1 or more. */
  step: number;
  width: number;
  height: number;
}

/** Projects a box to Mercator, in units where the world is 1 wide. */
function project([west, south, east, north]: Bounds): Bounds {
  const y = (lat: number) => (lat <= -MAX_LATITUDE ? 1 : latToY(lat) / WORLD);
  return [west / 360 + 0.5, y(north), (east < west ? east + 360 : east) / 360 + 0.5, y(south)];
}

function atZoom([left, top, right, bottom]: Bounds, z: number, pixelRatio: PixelRatio): Frame {
  const world = TILE_SIZE * pixelRatio * 2 ** z;
  const slack = Math.max(SLACK, (2 * world) / WORLD);
  const first = (share: number) => Math.floor(share * world + slack);
  const length = (from: number, to: number) => Math.max(1, Math.ceil(to * world - slack) - first(from));
  const [width, height] = [length(left, right), length(top, bottom)];
  return { z, pixelRatio, left: first(left), top: first(top), step: 1, width, height };
}

/** Draws from the next finer pixels, taking `@2x` tiles where that keeps strokes nearer to their stated size. */
function atWidth([left, top, right, bottom]: Bounds, width: number, wanted: PixelRatio): Frame {
  const exact = Math.log2(width / (right - left) / TILE_SIZE);
  const fineness = Math.max(0, Math.ceil(exact - 1e-9));
  const pixelRatio = fineness > 0 && (wanted === 2 || fineness - exact > 0.5 || fineness > MAX_ZOOM) ? 2 : 1;
  const z = fineness + 1 - pixelRatio;
  if (z > MAX_ZOOM) throw new UserError(`That box at ${width} px is past zoom ${MAX_ZOOM}. Give a larger --bbox.`);
  if (exact < -4) throw new UserError(`${width} px is too narrow for that box. Give a larger --width.`);
  const world = TILE_SIZE * 2 ** fineness;
  const step = ((right - left) * world) / width;
  const height = Math.max(1, Math.round(((bottom - top) * world) / step));
  return { z, pixelRatio, left: left * world, top: top * world, step, width, height };
}

export function frameOf(
  bbox: Bounds,
  { zoom, width, scale: pixelRatio = 1 }: PosterSize,
  maxSide = MAX_POSTER_SIDE,
): Frame {
  const box = project(bbox);
  if (box[2] <= box[0] || box[3] <= box[1]) {
    throw new UserError(`The box ${bbox.join()} has no area on the map. Give --bbox as west,south,east,north.`);
  }
  let frame: Frame;
  if (zoom !== undefined && width === undefined) frame = atZoom(box, zoom, pixelRatio);
  else if (width !== undefined && zoom === undefined) frame = atWidth(box, width, pixelRatio);
  else throw new UserError('Give the size as either --zoom <z> or --width <px>.');
  if (Math.max(frame.width, frame.height) <= maxSide) return frame;
  throw new UserError(
    `The picture would be ${frame.width} by ${frame.height} px, and a side can be at most ${maxSide}. Lower ${width ? '--width' : '--zoom'} or give a smaller --bbox.`,
  );
}

/** The north-west corner and the size of a pixel, in metres of EPSG:3857. */
export function cornerOf({ z, pixelRatio, left, top, step }: Frame): Record<'west' | 'north' | 'pixelMetres', number> {
  const metres = EQUATOR_METRES / (TILE_SIZE * pixelRatio * 2 ** z);
  return {
    west: left * metres - EQUATOR_METRES / 2,
    north: EQUATOR_METRES / 2 - top * metres,
    pixelMetres: step * metres,
  };
}

/** A world file gives the size of a pixel, and the centre of the first. */
export function worldFile(frame: Frame): string {
  const { west, north, pixelMetres: size } = cornerOf(frame);
  return `${[size, 0, 0, -size, west + size / 2, north - size / 2].map((value) => value.toFixed(10)).join('\n')}\n`;
}
