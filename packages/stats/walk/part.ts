import type { Tile } from '../../core/geo/tile.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { TreeNode } from '../../dataset/layout/shard.ts';
import type { Total } from '../cells/cell.ts';

/** Some of the features anchored in one square of a segment. A list of parts has each feature of a box once. */
export interface Part {
  segment: Segment;
  square: Tile;
  /** If this is set, the part is that leaf's features in the box. Otherwise it is all the features of the square. */
  leaf?: TreeNode;
  count: number;
  total?: Total;
  /** 1 if they all lie in the box. Otherwise any number of them may, and this is an estimate of their share. */
  share: number;
}

export const countInside = (parts: readonly Part[]): number =>
  parts.reduce((sum, { count, share }) => (share === 1 ? sum + count : sum), 0);
