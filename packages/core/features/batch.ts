import type { Column } from '../fields/columns.ts';

/** What the vertices of a path are. A HOLE belongs to the SHELL before it; rings may be open and wound either way. */
export const PathKind = { POINTS: 0, LINE: 1, SHELL: 2, HOLE: 3 } as const;

/** How a batch's vertices group into paths and its paths into features. Ends are exclusive. */
export interface Paths {
  /** For each feature, the end of its paths. Every feature has a path. */
  featureEnds: Uint32Array;
  /** For each path, the end of its vertices. Every path has a vertex. */
  pathEnds: Uint32Array;
  pathKinds: Uint8Array;
}

/** Features in columns: what readers give to the indexer. */
export interface FeatureBatch {
  /** The number of features. */
  length: number;
  /** x and y of each vertex, all finite: degrees of longitude and latitude until the indexer projects them. */
  coords: Float64Array;
  /** Absent when every feature is one point. */
  paths?: Paths;
  /** One for each field of the dataset, with a row for each feature. */
  columns: Column[];
}

export function firstVertex(paths: Paths, path: number): number {
  return path === 0 ? 0 : paths.pathEnds[path - 1];
}
