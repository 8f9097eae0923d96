import type { Column } from '../../core/fields/columns.ts';
import { FOREVER } from '../format/magnitude.ts';
import type { SafeRefinement } from '../simplify/refine.ts';
import type { Topology } from '../topology/topology.ts';

/** How features merge as `merge` rises. Areas are magnitude codes: an item is kept while its area is above `merge`. */
export interface Merging {
  /** For each feature, the feature that it merges into, and the area at which it does. */
  parents: Uint32Array;
  featureAreas: Uint16Array;
  /** For each use of an arc: the area at which the boundary dissolves or the stroke is dropped. */
  useAreas: Uint16Array;
  /** For each part, its connected component: the first of the parts joined to it by shared boundaries. */
  components: Uint32Array;
}

/** A segment at every level of detail, from which its pages are cut. */
export interface Model {
  topology: Topology;
  tree: SafeRefinement;
  /** Only Geo-Gap merges; with other methods every area here is FOREVER. */
  merging: Merging;
  merges: boolean;
  columns: Column[];
}

export function noMerging({ uses, parts }: Topology, features: number): Merging {
  return {
    parents: new Uint32Array(features).map((_, feature) => feature),
    featureAreas: new Uint16Array(features).fill(FOREVER),
    useAreas: new Uint16Array(uses.length).fill(FOREVER),
    components: new Uint32Array(parts.length).map((_, part) => part),
  };
}
