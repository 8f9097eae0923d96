import { type FeatureBatch, PathKind } from '../../core/features/batch.ts';
import { type Column, concatColumns } from '../../core/fields/columns.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';

/**
 * The lines and rings of features, in index units. No vertex repeats the one before it, and every ring is closed,
 * except that a path of one place is that vertex twice. A feature of points alone has no path.
 */
export interface Linework {
  features: number;
  xy: Float64Array;
  /** Path `p` has the vertices from `pathStarts[p]` to `pathStarts[p + 1]`. */
  pathStarts: Uint32Array;
  pathKinds: Uint8Array;
  pathFeatures: Uint32Array;
  columns: Column[];
}

/** Joins features end to end. */
export class LineworkBuilder {
  private readonly xy = new Float64List();
  private readonly pathStarts = new Uint32List();
  private readonly pathKinds = new Uint32List();
  private readonly pathFeatures = new Uint32List();
  private readonly tables: Column[][] = [];
  private features = 0;

  constructor(expectedVertices = 0) {
    // The extra capacity is for closing rings that arrive open.
    this.xy.reserve(Math.ceil(2.1 * expectedVertices));
    this.pathStarts.push(0);
  }

  addBatch({ length, coords, paths, columns }: FeatureBatch): this {
    for (let feature = 0, path = 0; paths && feature < length; feature++) {
      for (; path < paths.featureEnds[feature]; path++) {
        if (paths.pathKinds[path] === PathKind.POINTS) continue;
        const from = path === 0 ? 0 : paths.pathEnds[path - 1];
        this.addPath(coords, from, paths.pathEnds[path], paths.pathKinds[path]);
        this.pathFeatures.push(this.features + feature);
      }
    }
    return this.addRows(length, columns);
  }

  addLinework({ features, xy, pathStarts, pathKinds, pathFeatures, columns }: Linework): this {
    for (let path = 0; path < pathKinds.length; path++) {
      this.addPath(xy, pathStarts[path], pathStarts[path + 1], pathKinds[path]);
      this.pathFeatures.push(this.features + pathFeatures[path]);
    }
    return this.addRows(features, columns);
  }

  finish(): Linework {
    return {
      features: this.features,
      xy: this.xy.view(),
      pathStarts: this.pathStarts.view(),
      pathKinds: Uint8Array.from(this.pathKinds.view()),
      pathFeatures: this.pathFeatures.view(),
      columns: (this.tables[0] ?? []).map((_, field) => concatColumns(this.tables.map((table) => table[field]))),
    };
  }

  private addRows(count: number, columns: Column[]): this {
    this.features += count;
    this.tables.push(columns);
    return this;
  }

  private addPath(coords: Float64Array, from: number, to: number, kind: number): void {
    this.xy.reserve(2 * (to - from + 1));
    const { values, length: start } = this.xy;
    let at = start;
    for (let i = 2 * from; i < 2 * to; i += 2) {
      if (at > start && coords[i] === values[at - 2] && coords[i + 1] === values[at - 1]) continue;
      values[at++] = coords[i];
      values[at++] = coords[i + 1];
    }
    const isOpen = values[start] !== values[at - 2] || values[start + 1] !== values[at - 1];
    if (at === start + 2 || (isOpen && kind !== PathKind.LINE)) {
      values[at++] = values[start];
      values[at++] = values[start + 1];
    }
    this.xy.length = at;
    this.pathStarts.push(at / 2);
    this.pathKinds.push(kind);
  }
}
