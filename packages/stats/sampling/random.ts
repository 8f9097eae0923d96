import { createHash } from 'node:crypto';

/** Uniform in [0, 1), with 53 random bits, so that it can choose evenly among billions. */
export type Random = () => number;

/** The sfc32 generator. Its numbers depend only on the seed, so that a request gives the same result every time. */
export function seededUniform(seed: string): Random {
  const digest = createHash('sha256').update(seed).digest();
  const state = Int32Array.from([0, 4, 8, 12], (at) => digest.readInt32LE(at));
  const next = (): number => {
    const word = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + word;
    return word >>> 0;
  };
  return () => (next() * 2 ** 21 + (next() >>> 11)) / 2 ** 53;
}

/** Gives the numbers below `length` in random order, one a call. It is a Fisher-Yates shuffle that stores only its swaps. */
export function shuffled(length: number, random: Random): () => number {
  const swapped = new Map<number, number>();
  let taken = 0;
  return () => {
    const other = taken + Math.floor(random() * (length - taken));
    const value = swapped.get(other) ?? other;
    swapped.set(other, swapped.get(taken) ?? taken);
    taken++;
    return value;
  };
}

/** Lays weights end to end. `find` gives the index of the weight at a position, and the offset into that weight. */
export function cumulative(weights: readonly number[]): { total: number; find(position: number): [number, number] } {
  let total = 0;
  const starts = weights.map((weight) => {
    total += weight;
    return total - weight;
  });
  const find = (position: number): [number, number] => {
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= position) low = middle;
      else high = middle - 1;
    }
    return [low, position - starts[low]];
  };
  return { total, find };
}
