/** The positions of the nodes that some ways use. */
export class NodePositions {
  private readonly ids: Float64Array;
  private readonly coords: Float64Array;
  /** Where the last search ended. Files list nodes by id, so the next one mostly ends there too. */
  private hint = 0;

  constructor(ways: readonly Float64Array[]) {
    const all = new Float64Array(ways.reduce((sum, way) => sum + way.length, 0));
    let count = 0;
    for (const way of ways) {
      all.set(way, count);
      count += way.length;
    }
    all.sort();
    count = 0;
    for (const id of all) if (count === 0 || id !== all[count - 1]) all[count++] = id;
    this.ids = all.subarray(0, count);
    this.coords = new Float64Array(2 * count).fill(Number.NaN);
  }

  /** Keeps the position if the node is in use. */
  offer(id: number, lon: number, lat: number): void {
    const index = this.search(id);
    if (this.ids[index] !== id) return;
    this.coords[2 * index] = lon;
    this.coords[2 * index + 1] = lat;
  }

  /** x and y of each node, or NaNs for one that the file lacks. */
  coordsOf(way: ArrayLike<number>): Float64Array {
    const coords = new Float64Array(2 * way.length);
    for (let i = 0; i < way.length; i++) {
      const index = this.search(way[i]);
      coords[2 * i] = this.coords[2 * index];
      coords[2 * i + 1] = this.coords[2 * index + 1];
    }
    return coords;
  }

  /** The first index whose id is not less. */
  private search(id: number): number {
    const { ids } = this;
    for (let near = this.hint; near <= Math.min(this.hint + 1, ids.length); near++) {
      if ((near === ids.length || ids[near] >= id) && (near === 0 || ids[near - 1] < id)) {
        this.hint = near;
        return near;
      }
    }
    let [low, high] = [0, ids.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (ids[middle] < id) low = middle + 1;
      else high = middle;
    }
    this.hint = low;
    return low;
  }
}

/** Joins ways end to end into rings of node ids. Undefined if some ring does not close. */
export function joinRings(ways: readonly Float64Array[]): number[][] | undefined {
  const byEnd = new Map<number, Float64Array[]>();
  const unused = new Set(ways.filter((way) => way.length > 1));
  for (const way of unused) {
    if (way[0] === way[way.length - 1]) continue;
    for (const end of [way[0], way[way.length - 1]]) byEnd.set(end, [...(byEnd.get(end) ?? []), way]);
  }
  const rings: number[][] = [];
  for (const first of unused) {
    unused.delete(first);
    const ring = [...first];
    for (let end = ring[ring.length - 1]; end !== ring[0]; end = ring[ring.length - 1]) {
      const next = byEnd.get(end)?.find((way) => unused.has(way));
      if (!next) return undefined;
      unused.delete(next);
      for (const id of (next[0] === end ? next : next.toReversed()).subarray(1)) ring.push(id);
    }
    rings.push(ring);
  }
  return rings;
}
