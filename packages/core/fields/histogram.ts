/** Every value of a number field, in at most 1,024 rising bins. Exact while there are no more distinct values. */
export interface Histogram {
  /** Low bits of each float64 that binning ignores. */
  shift: number;
  /** The largest value in each bin. */
  values: number[];
  counts: number[];
}

const MAX_BINS = 1024;
const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

/**
 * Bins numbers by their leading bits, as many as keep the bins within their limit. The result depends only on the
 * values, not on their order or on how they were shared out.
 */
export class HistogramBuilder {
  private shift = 0;
  private bins = new Map<number, { largest: number; count: number }>();

  add(value: number, count = 1): void {
    double[0] = value;
    if (this.shift < 32) {
      words[0] &= -1 << this.shift;
    } else {
      words[0] = 0;
      words[1] &= -1 << (this.shift - 32);
    }
    const bin = this.bins.get(double[0]);
    if (bin) {
      bin.count += count;
      if (value > bin.largest) bin.largest = value;
    } else if (this.bins.set(double[0], { largest: value, count }).size > MAX_BINS) {
      this.coarsen(this.shift + 1);
    }
  }

  addHistogram({ shift, values, counts }: Histogram): void {
    if (shift > this.shift) this.coarsen(shift);
    for (let i = 0; i < values.length; i++) this.add(values[i], counts[i]);
  }

  finish(): Histogram {
    const bins = [...this.bins.values()].sort((a, b) => a.largest - b.largest);
    return { shift: this.shift, values: bins.map((bin) => bin.largest), counts: bins.map((bin) => bin.count) };
  }

  private coarsen(shift: number): void {
    const old = this.bins;
    this.shift = shift;
    this.bins = new Map();
    for (const { largest, count } of old.values()) this.add(largest, count);
  }
}
