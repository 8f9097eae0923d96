// The passes over a category plane that give each pixel of a Grid its colour.
import { FILL_COLOURS } from './compose';

const PIXELS: i32 = (TILE_SIZE + 2 * HALO) * (TILE_SIZE + 2 * HALO);
export const MAX_CATEGORY_RUNS: i32 = 2048;

/** A part of a category plane. A run is four u32: category id, first pixel, end pixel, features at each pixel. */
export const CATEGORY_RUNS = memory.data(16 * MAX_CATEGORY_RUNS, 16);
/** For each category id, an i32 of colour or four f64 of logarithms. */
export const CATEGORY_VALUES = memory.data(32 * CATEGORY_IDS, 16);
/** For each pixel, the u32 count of its commonest category so far, or four f64 steps of the sums of logarithms. */
export const CATEGORY_TOTALS = memory.data(32 * (PIXELS + 1), 64);

/** Sets FILL_COLOURS where a run has at least as many features as any before it. The last id must have more. */
export function keepCommonest(runs: i32): void {
  for (let run = CATEGORY_RUNS, stop = run + 16 * runs; run < stop; run += 16) {
    const id = load<i32>(run);
    const colour = load<i32>(4 * id, CATEGORY_VALUES);
    if (colour === 0) continue;
    const count = load<u32>(run, 12);
    const beats = count - u32(id === CATEGORY_IDS - 1);
    for (let at = 4 * load<i32>(run, 4), end = 4 * load<i32>(run, 8); at < end; at += 4) {
      // A mask takes the place of a branch, which would be mispredicted where categories mix.
      const best = load<u32>(at, CATEGORY_TOTALS);
      const wins = -i32(beats >= best);
      store<u32>(at, best ^ ((best ^ count) & wins), CATEGORY_TOTALS);
      store<i32>(at, (load<i32>(at, FILL_COLOURS) & ~wins) | (colour & wins), FILL_COLOURS);
    }
  }
}

/** Adds each run's logarithms, times its count, at its first pixel, and subtracts them at its end. */
export function addLogSteps(runs: i32): void {
  for (let run = CATEGORY_RUNS, stop = run + 16 * runs; run < stop; run += 16) {
    const count = f64x2.splat(f64(load<u32>(run, 12)));
    for (let half = 0; half < 32; half += 16) {
      const step = f64x2.mul(v128.load(32 * load<i32>(run) + half, CATEGORY_VALUES), count);
      const from = CATEGORY_TOTALS + 32 * load<i32>(run, 4) + half;
      const to = CATEGORY_TOTALS + 32 * load<i32>(run, 8) + half;
      v128.store(from, f64x2.add(v128.load(from), step));
      v128.store(to, f64x2.sub(v128.load(to), step));
    }
  }
}
