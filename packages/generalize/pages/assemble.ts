import { gatherColumn } from '../../core/fields/columns.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import type { Level } from '../format/directory.ts';
import { FOREVER } from '../format/magnitude.ts';
import type { Figures, Page, PageArcs, Rows } from '../format/page.ts';
import { bucketsOf } from '../topology/buckets.ts';
import type { Model } from './model.ts';
import { type Selection, toggle } from './selection.ts';

/** Turns selections into pages, which number their arcs, figures and rows for themselves. */
export class PageAssembler {
  private readonly model: Model;
  /** For each part and each feature, its place in the page at hand, plus one; otherwise 0. */
  private readonly figureOfPart: Uint32Array;
  private readonly rowOfFeature: Uint32Array;

  constructor(model: Model) {
    this.model = model;
    this.figureOfPart = new Uint32Array(model.topology.parts.length);
    this.rowOfFeature = new Uint32Array(model.merging.parents.length);
  }

  assemble(selection: Selection, level: Level): Page {
    const figures = this.figuresOf(selection, level);
    const rows = this.rowsOf(figures.rows);
    figures.rows = figures.rows.map((feature) => this.rowOfFeature[feature] - 1);
    for (const feature of rows.features) this.rowOfFeature[feature] = 0;
    return { arcs: this.arcsOf(selection), figures, rows };
  }

  private arcsOf({ arcs: ids, starts, vertices }: Selection): PageArcs {
    const { topology, tree, merges } = this.model;
    const xy = new Float64Array(2 * vertices.length);
    const [ordinals, lo, hi] = [0, 1, 2].map(() => new Uint32Array(vertices.length));
    const [errors, dependencyBoxes] = [0, 1].map(() => new Uint16Array(vertices.length));
    for (let arc = 0; arc < ids.length; arc++) {
      const first = starts[arc];
      const last = starts[arc + 1] - 1;
      for (let i = first; i <= last; i++) {
        const vertex = vertices[i];
        xy[2 * i] = topology.xy[2 * vertex];
        xy[2 * i + 1] = topology.xy[2 * vertex + 1];
        ordinals[i] = vertex - vertices[first];
        errors[i] = tree.errors[vertex];
        dependencyBoxes[i] = merges || errors[i] === FOREVER ? 0 : tree.dependencyBoxes[vertex];
        let open = i === first ? i : i - 1;
        for (; open !== first && tree.hi[vertices[open]] === vertex; open = lo[open]) hi[open] = i;
        lo[i] = i === last ? i : open;
        hi[i] = i;
      }
    }
    return { ids, starts, xy, ordinals, lo, hi, errors, dependencyBoxes };
  }

  /** In the result, `rows` has feature numbers, which `assemble` turns into rows. */
  private figuresOf({ arcs, backdrops, has }: Selection, level: Level): Figures {
    const { topology, merging } = this.model;
    const { figureOfPart } = this;
    const [useParts, uses, useAreas, parts] = [0, 1, 2, 3].map(() => new Uint32List());
    const note = (part: number): void => {
      if (figureOfPart[part] === 0) parts.push(part);
      figureOfPart[part] = 1;
    };
    for (let i = 0; i < arcs.length; i++) {
      for (let use = topology.useStarts[arcs[i]]; use < topology.useStarts[arcs[i] + 1]; use++) {
        if (merging.useAreas[use] <= level.area || (has && !has(topology.uses[use] >>> 1, arcs[i]))) continue;
        note(topology.uses[use] >>> 1);
        useParts.push(topology.uses[use] >>> 1);
        uses.push(2 * i + (topology.uses[use] & 1));
        useAreas.push(merging.useAreas[use]);
      }
    }
    for (const part of backdrops.keys()) note(part);

    const { rows, components } = this.numberFigures(parts.view(), level);
    const { starts: useStarts, members } = bucketsOf(
      useParts.view().map((part) => figureOfPart[part] - 1),
      rows.length,
    );
    const swapsOfFigure = new Map<number, Set<number>>();
    for (const [part, swaps] of backdrops) {
      const joined = swapsOfFigure.get(figureOfPart[part] - 1) ?? new Set();
      for (const y of swaps) toggle(joined, y);
      swapsOfFigure.set(figureOfPart[part] - 1, joined);
    }
    const swaps = new Float64List();
    const backdropStarts = new Uint32Array(rows.length + 1);
    for (let figure = 0; figure < rows.length; figure++) {
      const joined = swapsOfFigure.get(figure);
      if (joined) swaps.append(Float64Array.from(joined).sort());
      backdropStarts[figure + 1] = swaps.length;
    }
    for (const part of parts.view()) figureOfPart[part] = 0;
    return {
      rows,
      components,
      useStarts,
      uses: members.map((use) => uses.values[use]),
      useAreas: members.map((use) => useAreas.values[use]),
      backdropStarts,
      backdrops: swaps.view(),
    };
  }

  /** Parts of one component whose features have merged make one figure. Figures lie in the order of their features. */
  private numberFigures(parts: Uint32Array, level: Level): { rows: Uint32Array; components: Uint32Array } {
    const { features, isPolygon } = this.model.topology.parts;
    const { parents, featureAreas, components: componentOf } = this.model.merging;
    const keyOf = (part: number): number => {
      let feature = features[part];
      while (featureAreas[feature] <= level.area) feature = parents[feature];
      return feature * COMPONENT_RANGE + 2 * componentOf[part] + isPolygon[part];
    };
    const keys = new Float64Array(parts).map(keyOf);
    const sorted = keys.slice().sort();
    const distinct = sorted.filter((key, i) => i === 0 || key !== sorted[i - 1]);
    for (let i = 0; i < parts.length; i++) this.figureOfPart[parts[i]] = positionOf(distinct, keys[i]) + 1;
    return {
      rows: new Uint32Array(distinct.map((key) => key / COMPONENT_RANGE)),
      components: new Uint32Array(distinct.map((key) => key % COMPONENT_RANGE)),
    };
  }

  private rowsOf(shown: Uint32Array): Rows {
    const { parents, featureAreas } = this.model.merging;
    const { rowOfFeature } = this;
    const list = new Uint32List();
    for (let feature of shown) {
      for (; rowOfFeature[feature] === 0; feature = parents[feature]) {
        rowOfFeature[feature] = 1;
        list.push(feature);
      }
    }
    const features = list.view().sort();
    for (let row = 0; row < features.length; row++) rowOfFeature[features[row]] = row + 1;
    return {
      features,
      parents: features.map((feature) => rowOfFeature[parents[feature]] - 1),
      areas: features.map((feature) => featureAreas[feature]),
      table: this.model.columns.map((column) => gatherColumn(column, features)),
    };
  }
}

/** A multiplier for sort keys: above twice the most parts in a segment, yet small enough for exact products. */
const COMPONENT_RANGE = 2 ** 27;

function positionOf(sorted: Float64Array, key: number): number {
  let low = 0;
  for (let high = sorted.length - 1; low < high; ) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
