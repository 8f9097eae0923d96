import { Uint32List } from '../../core/memory/lists.ts';
import { FOREVER } from '../format/magnitude.ts';

/** A graph with an edge from each vertex to the vertices that it must outlast. */
export class Dependencies {
  /** For each vertex, its latest edge. Edge 0 ends a list. */
  readonly latest: Uint32Array;
  /** For each edge, the vertex to outlast, and the owner's edge before it. */
  readonly targets = new Uint32List();
  readonly earlier = new Uint32List();
  private readonly errors: Uint16Array;

  constructor(errors: Uint16Array) {
    this.errors = errors;
    this.latest = new Uint32Array(errors.length);
    for (const list of [this.targets, this.earlier]) {
      list.reserve(Math.ceil(1.75 * errors.length));
      list.push(0);
    }
  }

  get size(): number {
    return this.targets.length;
  }

  /** `vertex` may not go before `target`. A vertex that is kept for ever needs no edge. */
  outlast(vertex: number, target: number): void {
    if (this.errors[target] === FOREVER) this.errors[vertex] = FOREVER;
    if (this.errors[vertex] === FOREVER) return;
    this.earlier.push(this.latest[vertex]);
    this.latest[vertex] = this.targets.length;
    this.targets.push(target);
  }
}
