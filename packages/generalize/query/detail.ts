import { latToY, lonToX, MAX_LATITUDE, WORLD } from '../../core/geo/mercator.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { Circle } from '../format/dependency-box.ts';
import { FINEST_TOLERANCE, type Level, levelAt } from '../format/directory.ts';
import type { Aggregate } from './aggregate.ts';

/** The requested level of detail: `simplify` in pixels, `merge` in square pixels, and a circle of full detail. */
export interface Detail {
  simplify?: number;
  merge?: number;
  /** How a merged region combines the numbers of its members. */
  aggregate?: Aggregate;
  lens?: { lon: number; lat: number; metres: number };
}

/** A Detail at one zoom, in the terms of pages. */
export interface View {
  level: Level;
  /** Toward the lens the tolerance falls from `level.error` to `finest.error`. */
  lens?: Circle;
  /** The level that a page must serve. */
  finest: Level;
}

const EQUATOR_METRES = 40_075_016.686;

export function checkDetail(
  { name, generalize }: Pick<Manifest, 'name' | 'generalize'>,
  { simplify, merge, lens }: Detail,
): void {
  const has = generalize ? `was indexed with --generalize ${generalize}` : 'was indexed without --generalize';
  if (merge !== undefined && generalize !== 'gap') {
    throw new UserError(`${name} ${has}, so it takes no merge. Index it with --generalize gap.`);
  }
  if ((simplify ?? lens) !== undefined && (!generalize || generalize === 'gap')) {
    const parameter = simplify === undefined ? 'lens' : 'simplify';
    throw new UserError(`${name} ${has}, so it takes no ${parameter}. Index it with --generalize dp, vw or wm.`);
  }
}

/** `floor` is the tolerance, in pixels, that stands for full detail. */
export function viewOf({ simplify = 0, merge = 0, lens }: Detail, z: number, floor = FINEST_TOLERANCE): View {
  const level = levelAt(z, simplify || floor, merge);
  if (!lens) return { level, finest: level };
  const latitude = Math.min(Math.abs(lens.lat), MAX_LATITUDE) * (Math.PI / 180);
  const radius = (lens.metres / (EQUATOR_METRES * Math.cos(latitude))) * WORLD;
  const circle = { x: lonToX(lens.lon), y: latToY(lens.lat), radius };
  return { level, lens: circle, finest: levelAt(z, Math.min(floor, simplify || floor), merge) };
}
