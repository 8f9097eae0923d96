import { Float64List } from '../../../core/memory/lists.ts';
import { addRings, type Ring } from '../../geometry/rings.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import type { Member } from './elements.ts';
import { floorIndex } from './node-store.ts';
import type { ScratchFile } from './scratch-file.ts';

interface Way {
  firstNode: number;
  lastNode: number;
  coords: Float64Array;
}

/** The geometry of the ways that relations use, kept in a scratch file until the relations are read. */
export class MemberWays {
  private readonly file: ScratchFile;
  private readonly ids: Float64Array;
  private readonly offsets: Float64Array;
  /** In doubles: the ids of a way's two end nodes, and then its coordinates. 0 for a way that is not stored. */
  private readonly lengths: Uint32Array;

  constructor(file: ScratchFile, ids: Float64Array) {
    this.file = file;
    this.ids = ids.sort();
    this.offsets = new Float64Array(ids.length);
    this.lengths = new Uint32Array(ids.length);
  }

  has(id: number): boolean {
    return this.ids[floorIndex(this.ids, id)] === id;
  }

  set(id: number, nodes: number[], coords: Float64Array): void {
    const record = new Float64Array(2 + coords.length);
    record.set([nodes[0], nodes[nodes.length - 1]]);
    record.set(coords, 2);
    const index = floorIndex(this.ids, id);
    this.offsets[index] = this.file.append(record);
    this.lengths[index] = record.length;
  }

  /** Adds the rings of a multipolygon to the sink. Returns false if a way or node is missing, or a ring is open. */
  addMultipolygon(sink: FeatureSink, members: Member[]): boolean {
    const rings: Ring[] = [];
    let vertices = 0;
    for (const isHole of [false, true]) {
      const ways: Way[] = [];
      for (const id of new Set(members.filter(({ isInner }) => isInner === isHole).map(({ way }) => way))) {
        const index = floorIndex(this.ids, id);
        const record = new Float64Array(this.lengths[index]);
        vertices += record.length / 2;
        // Reserving applies the limit on the vertices of a feature before they are all in memory.
        sink.reserve(vertices);
        this.file.read(this.offsets[index], record);
        if (record.length === 0 || record.some(Number.isNaN)) return false;
        if (record.length > 4) ways.push({ firstNode: record[0], lastNode: record[1], coords: record.subarray(2) });
      }
      const joined = joinRings(ways);
      if (!joined) return false;
      for (const coords of joined) rings.push({ coords, isHole });
    }
    addRings(sink, rings);
    return true;
  }
}

/** Joins ways end to end into rings. Returns undefined if some ring does not close. */
function joinRings(ways: Way[]): Float64Array[] | undefined {
  const byEnd = new Map<number, Set<Way>>();
  for (const way of ways) {
    if (way.firstNode === way.lastNode) continue;
    for (const end of [way.firstNode, way.lastNode]) byEnd.set(end, (byEnd.get(end) ?? new Set()).add(way));
  }
  const unused = new Set(ways);
  const use = (way: Way) => {
    for (const set of [unused, byEnd.get(way.firstNode), byEnd.get(way.lastNode)]) set?.delete(way);
  };
  const rings: Float64Array[] = [];
  for (const first of unused) {
    use(first);
    const ring = new Float64List();
    ring.append(first.coords);
    for (let end = first.lastNode; end !== first.firstNode; ) {
      const [next] = byEnd.get(end) ?? [];
      if (!next) return undefined;
      use(next);
      const { coords, firstNode, lastNode } = next;
      if (firstNode === end) ring.append(coords, 2);
      else for (let at = coords.length - 4; at >= 0; at -= 2) ring.pushPair(coords[at], coords[at + 1]);
      end = firstNode === end ? lastNode : firstNode;
    }
    rings.push(ring.view());
  }
  return rings;
}
