type Plane = Uint32Array | Int32Array | Float64Array;

/** One thread uses at most about this many planes of a size at a time. */
const MAX_KEPT = 32;

/** Reuses planes of one size, because zeroing one is many times cheaper than allocating one. */
export class BufferPool<T extends Plane> {
  private readonly make: () => T;
  private readonly free: T[] = [];

  constructor(make: () => T) {
    this.make = make;
  }

  take(): T {
    return (this.free.pop()?.fill(0) as T | undefined) ?? this.make();
  }

  takeCopy(source: T): T {
    const plane = this.free.pop() ?? this.make();
    plane.set(source);
    return plane;
  }

  give(plane: T | undefined): void {
    if (plane && this.free.length < MAX_KEPT) this.free.push(plane);
  }
}
