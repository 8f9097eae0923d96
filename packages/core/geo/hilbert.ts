const BITS = 12;
const CELLS = 1 << BITS;

/** For a state of the curve and four bits each of x and y: eight bits of the position, and the next state above them. */
export const HILBERT_STEPS = new Uint16Array(4 * 256).map((_, index) => {
  let swap = (index >> 8) & 1;
  let flip = index >> 9;
  let position = 0;
  for (let bit = 3; bit >= 0; bit--) {
    const x = ((index >> (swap ? bit : 4 + bit)) & 1) ^ flip;
    const y = ((index >> (swap ? 4 + bit : bit)) & 1) ^ flip;
    position = (position << 2) | ((3 * x) ^ y);
    if (y === 0) [swap, flip] = [swap ^ 1, flip ^ x];
  }
  return (flip << 9) | (swap << 8) | position;
});

/**
 * The state of the curve in each of the squares some zooms below, by the state above and the square's position. One zoom
 * follows the rule of HILBERT_STEPS: the first and last quadrant swap the axes, and the last flips them too.
 */
export function stateBelow(state: number, position: number, zooms: number): number {
  let below = state;
  for (let shift = 2 * zooms - 2; shift >= 0; shift -= 2) {
    const digit = (position >> shift) & 3;
    below ^= digit === 0 ? 0x100 : digit === 3 ? 0x300 : 0;
  }
  return below;
}

/** The position along the Hilbert curve of a cell of a square of 4,096 cells a side. */
export function hilbertKey(x: number, y: number): number {
  const high = HILBERT_STEPS[((x >> 8) << 4) | (y >> 8)];
  const middle = HILBERT_STEPS[(high & 0x300) | (x & 0xf0) | ((y >> 4) & 15)];
  const low = HILBERT_STEPS[(middle & 0x300) | ((x & 15) << 4) | (y & 15)];
  return ((high & 255) << 16) | ((middle & 255) << 8) | (low & 255);
}

/** The position of a point in index units along the Hilbert curve of the world, to the precision of zoom 24. */
export function curvePosition(x: number, y: number): number {
  let position = 0;
  for (let shift = 28, step = 0; shift >= 8; shift -= 4) {
    step = HILBERT_STEPS[(step & 0x300) | (((x >>> shift) & 15) << 4) | ((y >>> shift) & 15)];
    position = 256 * position + (step & 255);
  }
  return position;
}

const starts = new Uint32Array(2 * CELLS);
const scratch = new Uint32Array(1 << 19);

/** The positions of the points in `xy`, in order along a Hilbert curve over their extent. The sort is stable. */
export function hilbertOrder(xy: Float64Array): Uint32Array {
  const length = xy.length >> 1;
  if (length < 2) return new Uint32Array(length);
  let left = Infinity;
  let top = Infinity;
  let right = -Infinity;
  let bottom = -Infinity;
  for (let i = 0; i < xy.length; i += 2) {
    if (xy[i] < left) left = xy[i];
    if (xy[i] > right) right = xy[i];
    if (xy[i + 1] < top) top = xy[i + 1];
    if (xy[i + 1] > bottom) bottom = xy[i + 1];
  }
  const cellsPerUnit = (CELLS - 1) / Math.max(right - left, bottom - top, 1);
  const order = new Uint32Array(length);
  const memory = 2 * length <= scratch.length ? scratch : new Uint32Array(2 * length);
  const [keys, byLow] = [memory.subarray(0, length), memory.subarray(length)];
  starts.fill(0);
  for (let i = 0; i < length; i++) {
    const key = hilbertKey(((xy[2 * i] - left) * cellsPerUnit) | 0, ((xy[2 * i + 1] - top) * cellsPerUnit) | 0);
    keys[i] = key;
    starts[key & (CELLS - 1)]++;
    starts[CELLS + (key >> BITS)]++;
  }
  // A radix sort in two passes: the low 12 bits, then the high.
  for (let digit = 0, start = 0; digit < 2 * CELLS; digit++) {
    if (digit === CELLS) start = 0;
    start += starts[digit];
    starts[digit] = start - starts[digit];
  }
  for (let i = 0; i < length; i++) byLow[starts[keys[i] & (CELLS - 1)]++] = i;
  for (let i = 0; i < length; i++) order[starts[CELLS + (keys[byLow[i]] >> BITS)]++] = byLow[i];
  return order;
}
