/*
 * Partitions merge on their own, in parallel, and report what each region chose. The whole is then merged in order of
 * importance, taking those choices wherever they still apply. A choice made at a partition's rim may have missed a better
 * neighbour outside, so it is not reported.
 */
import { Uint32List } from '../../core/memory/lists.ts';
import type { FaceGraph } from './faces.ts';
import { type Choices, mergeFaces, NO_END } from './merge-faces.ts';

export const PARTITION_FACES = 2 ** 15;

/** A range of faces, numbered from 0, and the links among them. */
export interface Partition extends FaceGraph {
  /** The number of each link in the whole graph. */
  links: Uint32Array;
  /** 1 for a face that shares a boundary with one outside. */
  rim: Uint8Array;
}

export function partitionFaces(graph: FaceGraph, size = PARTITION_FACES): Partition[] {
  const { importances, categories, isStrict, ends, lengths } = graph;
  const inner = Array.from({ length: Math.ceil(importances.length / size) }, () => new Uint32List());
  const rim = new Uint8Array(importances.length);
  for (let link = 0; link < lengths.length; link++) {
    if (lengths[link] <= 0) continue;
    const index = Math.floor(ends[2 * link] / size);
    if (index === Math.floor(ends[2 * link + 1] / size)) inner[index].push(link);
    else rim[ends[2 * link]] = rim[ends[2 * link + 1]] = 1;
  }
  return inner.map((list, index) => {
    const first = index * size;
    const links = list.view().slice();
    return {
      importances: importances.slice(first, first + size),
      categories: categories.slice(first, first + size),
      isStrict,
      ends: new Uint32Array(2 * links.length).map((_, end) => ends[2 * links[end >> 1] + (end & 1)] - first),
      lengths: new Float64Array(links).map((link) => lengths[link]),
      links,
      rim: rim.slice(first, first + size),
    };
  });
}

/** The choices of a partition's faces, with ends numbered as in the whole graph. */
export function proposeMerges(partition: Partition): Choices {
  const { parents, choices } = mergeFaces(partition);
  const ends = choices.ends.map((end) => (end === NO_END ? end : 2 * partition.links[end >>> 1] + (end & 1)));
  const isAtRim = new Uint8Array(parents.length);
  for (let face = 0; face < parents.length; face++) {
    for (let at = face; partition.rim[face] && !isAtRim[at]; at = parents[at]) {
      isAtRim[at] = 1;
      ends[at] = NO_END;
    }
  }
  return { ends, importances: choices.importances };
}

/** Takes the partitions in order. */
export function joinProposals(proposals: readonly Choices[]): Choices {
  const count = proposals.reduce((sum, { ends }) => sum + ends.length, 0);
  const joined = { ends: new Uint32Array(count), importances: new Float64Array(count) };
  let at = 0;
  for (const { ends, importances } of proposals) {
    joined.ends.set(ends, at);
    joined.importances.set(importances, at);
    at += ends.length;
  }
  return joined;
}
