/** A Uint32Array that grows. Hot loops may `reserve` and then write to `values` and `length` themselves. */
export class Uint32List {
  values = new Uint32Array(16);
  length = 0;

  reserve(more: number): void {
    if (this.length + more <= this.values.length) return;
    const grown = new Uint32Array(Math.max(this.length + more, 2 * this.values.length));
    grown.set(this.values);
    this.values = grown;
  }

  push(value: number): void {
    this.reserve(1);
    this.values[this.length++] = value;
  }

  view(): Uint32Array {
    return this.values.subarray(0, this.length);
  }
}

/** A Float64Array that grows. One class for each element type keeps every call site monomorphic. */
export class Float64List {
  values = new Float64Array(8);
  length = 0;

  reserve(more: number): void {
    if (this.length + more <= this.values.length) return;
    const grown = new Float64Array(Math.max(this.length + more, 2 * this.values.length));
    grown.set(this.values);
    this.values = grown;
  }

  push(value: number): void {
    this.reserve(1);
    this.values[this.length++] = value;
  }

  pushPair(x: number, y: number): void {
    this.reserve(2);
    this.values[this.length++] = x;
    this.values[this.length++] = y;
  }

  /** Appends `source[from..to)`. */
  append(source: Float64Array, from = 0, to = source.length): void {
    this.reserve(to - from);
    if (to - from > 64) this.values.set(source.subarray(from, to), this.length);
    else for (let i = from, at = this.length; i < to; i++) this.values[at++] = source[i];
    this.length += to - from;
  }

  view(): Float64Array {
    return this.values.subarray(0, this.length);
  }
}
