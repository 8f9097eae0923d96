import type { Box } from '../../core/geo/tile.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import type { Level } from '../format/directory.ts';
import type { Model } from './model.ts';

/** For each polygon, the values of y at which its arcs to the left of a node swap inside and outside. */
export type Backdrops = Map<number, Set<number>>;

/** The arcs of a node. Each keeps its ends, and the splitters whose subtrees touch the node's padded box. */
export interface Selection {
  arcs: Uint32Array;
  /** The `i`th arc has `vertices[starts[i]..starts[i + 1])`. */
  starts: Uint32Array;
  vertices: Uint32Array;
  backdrops: Backdrops;
  /** The number of vertices in the padded box, which a split would divide among the children. */
  inside: number;
  /** The work of drawing: vertices, once for each use of their arc, plus backdrops. */
  cost: number;
  /** Where it is set, the selection has only the uses of its arcs that pass. */
  has?: (part: number, arc: number) => boolean;
}

const [LEFT, RIGHT, ABOVE, BELOW] = [1, 2, 4, 8];

/** Adds a value to a set, or removes it if it is there. */
export function toggle(set: Set<number>, value: number): void {
  if (!set.delete(value)) set.add(value);
}

/** Derives smaller or coarser selections from a selection of a model. */
export class Selector {
  private readonly model: Model;
  private readonly arcs = new Uint32List();
  private readonly starts = new Uint32List();
  private readonly vertices: Uint32Array;
  /** For each selected vertex, the sides of the box beyond which the arc stays since the previous one. */
  private readonly beyond: Uint8Array;
  private cost = 0;

  constructor(model: Model) {
    this.model = model;
    this.vertices = new Uint32Array(model.tree.errors.length);
    this.beyond = new Uint8Array(this.vertices.length);
  }

  everything(): Selection {
    const { arcCount, arcStarts } = this.model.topology;
    const vertices = this.vertices.map((_, vertex) => vertex);
    const arcs = new Uint32Array(arcCount).map((_, arc) => arc);
    return { arcs, starts: arcStarts, vertices, backdrops: new Map(), inside: vertices.length, cost: Infinity };
  }

  /** Drops each subtree that lies wholly beyond one side of the box. Its base lies there too, and stands for it. */
  narrow(from: Selection, box: Box): Selection {
    const { xy, useStarts } = this.model.topology;
    const { lo, hi, hulls, isBound } = this.model.tree;
    const { left, top, right, bottom } = box;
    const { vertices, beyond } = this;
    const backdrops = narrowBackdrops(from.backdrops, box);
    let length = this.begin();
    let inside = 0;
    for (let i = 0; i < from.arcs.length; i++) {
      const arc = from.arcs[i];
      const at = 4 * arc;
      if (hulls[at] > right || hulls[at + 1] > bottom || hulls[at + 3] < top) continue;
      const start = length;
      if (hulls[at + 2] < left) {
        this.addBackdrop(backdrops, arc, box);
        continue;
      }
      for (let k = from.starts[i], end = from.starts[i + 1], before = 0; k < end; k++) {
        const vertex = from.vertices[k];
        const x = xy[2 * vertex];
        const y = xy[2 * vertex + 1];
        const code = (x < left ? LEFT : x > right ? RIGHT : 0) | (y < top ? ABOVE : y > bottom ? BELOW : 0);
        let sides = code & before;
        while (sides !== 0 && (sides & beyond[length - 1]) !== 0) {
          if (hi[vertices[length - 1]] !== vertex || lo[vertices[length - 1]] !== vertices[length - 2]) break;
          sides &= beyond[--length];
        }
        vertices[length] = vertex;
        beyond[length++] = sides;
        before = code;
        if (code === 0) inside++;
      }
      if (length > start + 2 || beyond[start + 1] === 0 || isBound[arc]) {
        this.take(arc, length, useStarts[arc + 1] - useStarts[arc]);
        continue;
      }
      if (beyond[start + 1] === LEFT) this.addBackdrop(backdrops, arc, box);
      length = start;
    }
    return this.finish(backdrops, inside);
  }

  /** Keeps the arcs and vertices that are visible at a level. */
  coarsen(from: Selection, level: Level): Selection {
    const { useStarts } = this.model.topology;
    const { errors } = this.model.tree;
    const { useAreas } = this.model.merging;
    let length = this.begin();
    for (let i = 0; i < from.arcs.length; i++) {
      const arc = from.arcs[i];
      let uses = 0;
      for (let use = useStarts[arc]; use < useStarts[arc + 1]; use++) uses += +(useAreas[use] > level.area);
      if (uses === 0 || errors[from.vertices[from.starts[i]]] <= level.error) continue;
      for (let k = from.starts[i], end = from.starts[i + 1]; k < end; k++) {
        if (errors[from.vertices[k]] > level.error) this.vertices[length++] = from.vertices[k];
      }
      this.take(arc, length, uses);
    }
    return this.finish(from.backdrops, from.inside);
  }

  private begin(): number {
    this.arcs.length = this.starts.length = this.cost = 0;
    this.starts.push(0);
    return 0;
  }

  private take(arc: number, end: number, uses: number): void {
    this.cost += uses * (end - this.starts.values[this.arcs.length]);
    this.arcs.push(arc);
    this.starts.push(end);
  }

  private finish(backdrops: Backdrops, inside: number): Selection {
    return {
      arcs: this.arcs.view().slice(),
      starts: this.starts.view().slice(),
      vertices: this.vertices.slice(0, this.starts.values[this.arcs.length]),
      backdrops,
      inside,
      cost: this.cost + backdrops.size,
    };
  }

  /** An arc's backdrop depends only on its ends, and so is the same at every tolerance. */
  private addBackdrop(backdrops: Backdrops, arc: number, box: Box): void {
    const { xy, arcStarts, useStarts, uses, parts } = this.model.topology;
    const from = clampY(xy[2 * arcStarts[arc] + 1], box);
    const to = clampY(xy[2 * arcStarts[arc + 1] - 1], box);
    if (from === to) return;
    for (let use = useStarts[arc]; use < useStarts[arc + 1]; use++) {
      const part = uses[use] >>> 1;
      if (!parts.isPolygon[part]) continue;
      const swaps = backdrops.get(part) ?? new Set();
      toggle(swaps, from);
      toggle(swaps, to);
      if (swaps.size > 0) backdrops.set(part, swaps);
      else backdrops.delete(part);
    }
  }
}

function clampY(y: number, { top, bottom }: Box): number {
  return y < top ? top : y > bottom ? bottom : y;
}

function narrowBackdrops(backdrops: Backdrops, box: Box): Backdrops {
  const narrowed: Backdrops = new Map();
  for (const [part, wide] of backdrops) {
    const swaps = new Set<number>();
    for (const y of wide) toggle(swaps, clampY(y, box));
    if (swaps.size > 0) narrowed.set(part, swaps);
  }
  return narrowed;
}
