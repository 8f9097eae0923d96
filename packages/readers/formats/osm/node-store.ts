import { Float64List } from '../../../core/memory/lists.ts';
import { UserError } from '../../../core/validation/errors.ts';
import type { ScratchFile } from './scratch-file.ts';

/** A page holds the ids of this many nodes as doubles, and then their positions as pairs of 32-bit integers. */
const PAGE_NODES = 128;
const PAGE_BYTES = 16 * PAGE_NODES;
/** OpenStreetMap's own precision. */
const UNITS_PER_DEGREE = 1e7;
/** A lookup may try every sorted series, so their number is limited to keep the time linear. */
const MAX_SERIES = 16;

/** The position of the last of `values[from..to)` that is at most `wanted`, or `from - 1`. They must be sorted. */
export function floorIndex(values: Float64Array, wanted: number, from = 0, to = values.length): number {
  let low = from;
  for (let high = to; low < high; ) {
    const middle = (low + high) >>> 1;
    if (values[middle] <= wanted) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/**
 * The position of every node, in pages sorted by id in a scratch file. Memory holds only the first id of each page and
 * a cache of pages. Nodes are sorted a batch at a time, and a batch that goes back in id starts a new series of pages,
 * so a sorted file makes one series.
 */
export class NodeStore {
  private readonly name: string;
  private readonly file: ScratchFile;
  private readonly batchNodes: number;
  private batchIds = new Float64List();
  private batchCoords = new Float64List();
  private lastId = Infinity;
  private readonly firstIds = new Float64List();
  private readonly offsets = new Float64List();
  /** The first page of each series. */
  private readonly series: number[] = [];
  /** The cache is direct-mapped: page `p` can only be in slot `p % slots`. */
  private readonly cachedPages: Int32Array;
  private readonly ids: Float64Array;
  private readonly units: Int32Array;
  /** Where in `ids` the last lookup ended. The next node of a way is often the next in the file. */
  private hint = 0;

  constructor(name: string, file: ScratchFile, { batchNodes = 2 ** 21, slots = 2 ** 15 } = {}) {
    this.name = name;
    this.file = file;
    this.batchNodes = batchNodes;
    this.cachedPages = new Int32Array(slots).fill(-1);
    this.ids = new Float64Array((slots * PAGE_BYTES) / 8);
    this.units = new Int32Array(this.ids.buffer);
  }

  add(id: number, lon: number, lat: number): void {
    if (!(Math.abs(lon) <= 180 && Math.abs(lat) <= 90)) return;
    this.batchIds.push(id);
    this.batchCoords.pushPair(lon, lat);
    if (this.batchIds.length === this.batchNodes) this.writeBatch();
  }

  /** Ends the adding of nodes. */
  finish(): void {
    this.writeBatch();
    this.batchIds = this.batchCoords = new Float64List();
  }

  /** The longitude and latitude of each node, or NaNs for one that the file lacks. */
  coordsOf(nodes: ArrayLike<number>): Float64Array {
    const coords = new Float64Array(2 * nodes.length);
    for (let i = 0; i < nodes.length; i++) {
      const at = this.find(nodes[i]);
      coords[2 * i] = at < 0 ? Number.NaN : this.units[2 * (at + PAGE_NODES)] / UNITS_PER_DEGREE;
      coords[2 * i + 1] = at < 0 ? Number.NaN : this.units[2 * (at + PAGE_NODES) + 1] / UNITS_PER_DEGREE;
    }
    return coords;
  }

  /** Loads the node's page into the cache, and returns the node's position in `ids`, or -1. */
  private find(id: number): number {
    const { ids, series, firstIds, cachedPages } = this;
    const next = this.hint + 1;
    if (ids[next] === id && next % PAGE_NODES !== 0 && id !== 0) return ++this.hint;
    for (let i = 0; i < series.length; i++) {
      const page = floorIndex(firstIds.values, id, series[i], series[i + 1] ?? firstIds.length);
      if (page < series[i]) continue;
      const slot = page % cachedPages.length;
      const start = 2 * PAGE_NODES * slot;
      if (cachedPages[slot] !== page)
        this.file.read(this.offsets.values[page], ids.subarray(start, start + 2 * PAGE_NODES));
      cachedPages[slot] = page;
      this.hint = floorIndex(ids, id, start, start + PAGE_NODES);
      if (ids[this.hint] === id) return this.hint;
    }
    return -1;
  }

  private writeBatch(): void {
    const [ids, coords] = [this.batchIds.view(), this.batchCoords.values];
    if (ids.length === 0) return;
    const order = new Uint32Array(ids.length).map((_, i) => i);
    if (ids.some((id, i) => id < ids[i - 1])) order.sort((a, b) => ids[a] - ids[b]);
    if (ids[order[0]] < this.lastId && this.series.push(this.firstIds.length) > MAX_SERIES) {
      throw new UserError(`${this.name} is large and its nodes are not in order of id. Sort it with osmium sort.`);
    }
    this.lastId = ids[order[ids.length - 1]];
    const page = new Float64Array(2 * PAGE_NODES);
    const units = new Int32Array(page.buffer, 8 * PAGE_NODES);
    for (let first = 0; first < ids.length; first += PAGE_NODES) {
      page.fill(Infinity, 0, PAGE_NODES);
      for (let i = 0; i < PAGE_NODES && first + i < ids.length; i++) {
        const node = order[first + i];
        page[i] = ids[node];
        units[2 * i] = Math.round(coords[2 * node] * UNITS_PER_DEGREE);
        units[2 * i + 1] = Math.round(coords[2 * node + 1] * UNITS_PER_DEGREE);
      }
      this.firstIds.push(page[0]);
      this.offsets.push(this.file.append(page));
    }
    this.batchIds.length = this.batchCoords.length = 0;
  }
}
