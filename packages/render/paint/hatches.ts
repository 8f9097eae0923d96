import type { HATCHES } from '../style/parameters.ts';

/** The period is 32 samples (8 px). That is one word, and it divides a tile, so a hatch is continuous across tiles. */
export const HATCH_PERIOD = 32;

const stripe = (position: number, thickness: number): boolean => (position & (HATCH_PERIOD - 1)) < thickness;
const dot = (x: number, y: number, centre: number): boolean => Math.hypot(x + 0.5 - centre, y + 0.5 - centre) < 5;

const INK: Record<(typeof HATCHES)[number], (x: number, y: number) => boolean> = {
  hatch: (x, y) => stripe(x + y, 8),
  backhatch: (x, y) => stripe(x - y, 8),
  crosshatch: (x, y) => stripe(x + y, 6) || stripe(x - y, 6),
  horizontal: (_, y) => stripe(y, 8),
  vertical: (x) => stripe(x, 8),
  grid: (x, y) => stripe(x, 4) || stripe(y, 4),
  dots: (x, y) => dot(x, y, 8) || dot(x, y, 24),
};

export const isHatch = (name: string): name is keyof typeof INK => Object.hasOwn(INK, name);

/** A word of samples for each row of the period, or undefined when the name is not that of a built-in pattern. */
export function hatchWords(name: string | undefined): Int32Array | undefined {
  if (name === undefined || !isHatch(name)) return undefined;
  return Int32Array.from({ length: HATCH_PERIOD }, (_, y) => {
    let word = 0;
    for (let x = 0; x < HATCH_PERIOD; x++) if (INK[name](x, y)) word |= 1 << x;
    return word;
  });
}
