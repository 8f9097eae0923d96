import { createHash } from 'node:crypto';

/** Uniform in [0, 1). */
export type Random = () => number;

/** The sfc32 generator. Its numbers depend only on the seed, so that a task or a request gives the same result every time. */
export function seededUniform(seed: string): Random {
  const digest = createHash('sha256').update(seed).digest();
  const state = Int32Array.from([0, 4, 8, 12], (at) => digest.readInt32LE(at));
  return () => {
    const word = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + word;
    return (word >>> 0) / 2 ** 32;
  };
}

/** At most `count` of the items, uniformly and in random order. It shuffles `items` in part. */
export function pick<T>(items: T[], count: number, random: Random): T[] {
  for (let i = 0; i < Math.min(count, items.length); i++) {
    const other = i + Math.floor(random() * (items.length - i));
    [items[i], items[other]] = [items[other], items[i]];
  }
  return items.slice(0, count);
}

/** Chooses each index below `length` with the probability `rate`, by drawing the gaps between chosen indexes. */
export function bernoulliSample(length: number, rate: number, random: Random): number[] {
  const gap = (): number => (rate >= 1 ? 0 : Math.floor(Math.log1p(-random()) / Math.log1p(-rate)));
  const drawn: number[] = [];
  for (let index = gap(); index < length; index += 1 + gap()) drawn.push(index);
  return drawn;
}
