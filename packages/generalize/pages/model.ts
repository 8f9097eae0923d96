import type { Column } from '../../core/fields/columns.ts';
import { FOREVER } from '../format/magnitude.ts';
import type { SafeRefinement } from '../simplify/refine.ts';
import type { Topology } from '../topology/topology.ts';

/** What becomes of features as `merge` rises. Areas are magnitude codes: a thing lasts while its area is greater. */
export interface Merging {
  /** For each feature, the one that takes it over, and at which area. */
  heirs: Uint32Array;
  featureAreas: Uint16Array;
  /** For each use of an arc: when the boundary dissolves, or the stroke goes. */
  useAreas: Uint16Array;
  /** For each part, the first of the parts that shared boundaries join it to. */
  bodies: Uint32Array;
}

/** A segment at every level of detail: all that its pages are cut from. */
export interface Model {
  topology: Topology;
  tree: SafeRefinement;
  /** Only Geo-Gap merges; otherwise everything here lasts for ever. */
  merging: Merging;
  merges: boolean;
  columns: Column[];
}

export function noMerging({ uses, parts }: Topology, features: number): Merging {
  return {
    heirs: new Uint32Array(features).map((_, feature) => feature),
    featureAreas: new Uint16Array(features).fill(FOREVER),
    useAreas: new Uint16Array(uses.length).fill(FOREVER),
    bodies: new Uint32Array(parts.length).map((_, part) => part),
  };
}
