/** Every value of a field, in at most 1,024 rising bins. It is exact while there are no more distinct values. */
export interface Histogram {
  /** Low bits of each float64 that binning ignores. */
  shift: number;
  /** The largest value in each bin. */
  values: number[];
  counts: number[];
}

const MAX_BINS = 1024;
const SLOT_BITS = 12;
const SLOTS = 1 << SLOT_BITS;

/**
 * Bins numbers by their leading bits, using as many bits as keep the bins within their limit. The result depends only
 * on the values, not on their order or on how they were batched. The bins are a hash table with linear probing.
 */
class HistogramBuilder {
  private shift: number;
  private size = 0;
  /** The low and the high word of each slot's key. */
  private readonly keys = new Int32Array(2 * SLOTS);
  private readonly largest = new Float64Array(SLOTS);
  /** 0 marks a free slot. */
  private readonly counts = new Float64Array(SLOTS);

  constructor(shift: number) {
    this.shift = shift;
  }

  /** Adds each value that is not NaN, once or as many times as `weights` says. */
  add(values: Float64Array, weights?: readonly number[]): this {
    for (let next = 0; next < values.length; ) {
      next = this.addUntilFull(values, next, weights);
      if (this.size > MAX_BINS) this.coarsen();
    }
    return this;
  }

  finish(): Histogram {
    const { shift, largest, counts } = this;
    const slots = this.usedSlots().sort((a, b) => largest[a] - largest[b]);
    return { shift, values: slots.map((slot) => largest[slot]), counts: slots.map((slot) => counts[slot]) };
  }

  private usedSlots(): number[] {
    const slots: number[] = [];
    for (let slot = 0; slot < SLOTS; slot++) if (this.counts[slot] > 0) slots.push(slot);
    return slots;
  }

  /** Returns the position of the first value that it did not add. */
  private addUntilFull(values: Float64Array, first: number, weights?: readonly number[]): number {
    const { shift, keys, largest, counts } = this;
    const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
    const lowMask = shift < 32 ? -1 << shift : 0;
    const highMask = shift < 32 ? -1 : -1 << (shift - 32);
    for (let i = first; i < values.length; i++) {
      const value = values[i];
      if (Number.isNaN(value)) continue;
      const low = words[2 * i] & lowMask;
      let high = words[2 * i + 1] & highMask;
      // Zero has one bin, whatever its sign.
      if ((low | (high << 1)) === 0) high = 0;
      let slot =
        Math.imul(Math.imul(low ^ (low >>> 15), 0x85ebca6b) ^ high ^ (high >>> 16), 0x9e3779b1) >>> (32 - SLOT_BITS);
      while (counts[slot] > 0 && (keys[2 * slot] !== low || keys[2 * slot + 1] !== high))
        slot = (slot + 1) & (SLOTS - 1);
      const isNew = counts[slot] === 0;
      counts[slot] += weights ? weights[i] : 1;
      if (isNew || value > largest[slot]) largest[slot] = value;
      if (!isNew) continue;
      keys[2 * slot] = low;
      keys[2 * slot + 1] = high;
      if (++this.size > MAX_BINS) return i + 1;
    }
    return values.length;
  }

  /** Ignores the fewest further bits that bring the bins within their limit. */
  private coarsen(): void {
    const slots = this.usedSlots();
    const values = new Float64Array(slots.map((slot) => this.largest[slot]));
    const counts = slots.map((slot) => this.counts[slot]);
    while (this.size > MAX_BINS) {
      this.shift++;
      this.size = 0;
      this.counts.fill(0);
      this.addUntilFull(values, 0, counts);
    }
  }
}

export const histogramOf = (values: Float64Array): Histogram => new HistogramBuilder(0).add(values).finish();

export function addHistograms(a: Histogram, b: Histogram): Histogram {
  const builder = new HistogramBuilder(Math.max(a.shift, b.shift));
  for (const { values, counts } of [a, b]) builder.add(Float64Array.from(values), counts);
  return builder.finish();
}
