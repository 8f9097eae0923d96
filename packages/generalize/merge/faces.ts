import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import { DisjointSets } from '../topology/disjoint-sets.ts';
import { pathLength } from '../topology/measures.ts';
import { spatialOrder } from '../topology/spatial-order.ts';
import type { Topology } from '../topology/topology.ts';
import { BY_SIZE, type MergeRules, relativeWeights } from './importance.ts';

/** A face is the polygons of one feature. A link joins two faces that may merge. */
export interface FaceGraph {
  /** The area of each face times its relative weight. */
  importances: Float64Array;
  /** The code of each face's category; 0 for none. */
  categories: Uint32Array;
  isStrict: MergeRules['isStrict'];
  /** Two faces per link: link end `e` leads from face `ends[e]` to face `ends[e ^ 1]`. */
  ends: Uint32Array;
  /** For each link, the length of the shared boundary; or, across open space, minus the distance. */
  lengths: Float64Array;
}

export interface Faces extends FaceGraph {
  /** Faces are numbered in the order of their spatial key, so a range of them is a compact partition. */
  features: Uint32Array;
}

/** A face is linked across open space to this many of those that follow it in the order of the spatial key. */
const KEY_NEIGHBOURS = 4;

/** Calls back with the two uses of each arc that has exactly one polygon on each side. */
export function forEachBoundary(topology: Topology, visit: (arc: number, a: number, b: number) => void): void {
  const { arcCount, useStarts, uses, parts } = topology;
  for (let arc = 0; arc < arcCount; arc++) {
    let count = 0;
    let a = 0;
    let b = 0;
    for (let use = useStarts[arc]; use < useStarts[arc + 1]; use++) {
      if (!parts.isPolygon[uses[use] >>> 1]) continue;
      if (count++ === 0) a = use;
      else b = use;
    }
    if (count === 2 && ((uses[a] ^ uses[b]) & 1) === 1) visit(arc, a, b);
  }
}

export function findFaces(topology: Topology, featureCount: number, rules = BY_SIZE): Faces {
  const { xy, arcStarts, uses, parts } = topology;
  const { features, boxes } = placeFaces(topology);
  const faceOf = new Uint32Array(featureCount);
  for (let face = 0; face < features.length; face++) faceOf[features[face]] = face;
  const areas = new Float64Array(features.length);
  for (let part = 0; part < parts.length; part++) {
    if (parts.isPolygon[part]) areas[faceOf[parts.features[part]]] += parts.areas[part];
  }

  const ends = new Uint32List();
  const lengths = new Float64List();
  const link = (a: number, b: number, length: number): void => {
    ends.push(a);
    ends.push(b);
    lengths.push(length);
  };
  const lands = new DisjointSets(features.length);
  forEachBoundary(topology, (arc, a, b) => {
    const first = faceOf[parts.features[uses[a] >>> 1]];
    const second = faceOf[parts.features[uses[b] >>> 1]];
    if (first === second) return;
    link(first, second, pathLength(xy, arcStarts[arc], arcStarts[arc + 1]));
    lands.join(first, second);
  });
  for (let face = 0; face < features.length; face++) {
    for (let other = face + 1; other <= face + KEY_NEIGHBOURS && other < features.length; other++) {
      if (lands.find(face) !== lands.find(other)) link(face, other, -distance(boxes, 4 * face, 4 * other));
    }
  }
  const weights = relativeWeights(rules.factors, features, areas);
  return {
    features,
    importances: areas.map((area, face) => area * weights[face]),
    isStrict: rules.isStrict,
    categories: features.map((feature) => rules.categories?.[feature] ?? 0),
    ends: ends.view(),
    lengths: lengths.view(),
  };
}

/** The features that have polygons, in the order of the spatial key, with the box of the largest polygon of each. */
function placeFaces({ arcCount, arcBoxes, useStarts, uses, parts }: Topology) {
  const largest = new Uint32List();
  for (let part = 0; part < parts.length; part++) {
    if (!parts.isPolygon[part]) continue;
    const last = largest.values[largest.length - 1];
    if (largest.length === 0 || parts.features[last] !== parts.features[part]) largest.push(part);
    else if (parts.areas[part] > parts.areas[last]) largest.values[largest.length - 1] = part;
  }
  const placeOf = new Int32Array(parts.length).fill(-1);
  for (let i = 0; i < largest.length; i++) placeOf[largest.values[i]] = i;
  const boxes = new Float64Array(4 * largest.length).map((_, i) => (i & 2 ? -Infinity : Infinity));
  for (let arc = 0; arc < arcCount; arc++) {
    for (let use = useStarts[arc]; use < useStarts[arc + 1]; use++) {
      const at = 4 * placeOf[uses[use] >>> 1];
      for (let axis = 0; at >= 0 && axis < 2; axis++) {
        boxes[at + axis] = Math.min(boxes[at + axis], arcBoxes[4 * arc + axis]);
        boxes[at + axis + 2] = Math.max(boxes[at + axis + 2], arcBoxes[4 * arc + axis + 2]);
      }
    }
  }
  const order = spatialOrder(boxes);
  return {
    features: order.map((i) => parts.features[largest.values[i]]),
    boxes: boxes.map((_, i) => boxes[4 * order[i >> 2] + (i & 3)]),
  };
}

/** The gap between two boxes, plus a fraction of the distance between their centres to break ties. */
function distance(boxes: Float64Array, a: number, b: number): number {
  const gap = (axis: number): number =>
    Math.max(0, boxes[a + axis] - boxes[b + axis + 2], boxes[b + axis] - boxes[a + axis + 2]);
  const apart = (axis: number): number => boxes[a + axis] + boxes[a + axis + 2] - boxes[b + axis] - boxes[b + axis + 2];
  return Math.hypot(gap(0), gap(1)) + Math.hypot(apart(0), apart(1)) / 64;
}
