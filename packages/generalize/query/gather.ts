import type { Value } from '../../core/fields/columns.ts';
import { valueAt } from '../../core/fields/columns.ts';
import { type Box, childTile, tileBox } from '../../core/geo/tile.ts';
import { type Level, type PageDirectory, type PageEntry, pageFor } from '../format/directory.ts';
import type { Page } from '../format/page.ts';
import { regionRows } from './contents.ts';
import type { View } from './detail.ts';
import { activeVertices, outlines } from './triangles.ts';

/** x and y of each vertex, in index units. */
export type Chain = number[];

/** A line or a polygon, as far as the pages of a box show it. */
export interface Component {
  isPolygon: boolean;
  /** The chains are exact within the box. A polygon's inside is on their right. */
  chains: Chain[];
  /** Whether the polygon contains the box's top left corner. */
  containsCorner: boolean;
}

export interface GatheredFeature {
  values: Value[];
  components: Map<number, Component>;
}

export interface PlannedPage {
  entry: PageEntry;
  hasCorner: boolean;
}

/** The fewest pages that serve a level over a box. */
export function planPages(directory: PageDirectory, box: Box, level: Level): PlannedPage[] {
  const planned: PlannedPage[] = [];
  const waiting = directory.turns.map((x) => ({ z: 0, x, y: 0 }));
  for (const tile of waiting) {
    const node = directory.at(tile);
    // The sides of the box lie half a unit outside the whole units that it contains.
    const { left, top, right, bottom } = tileBox(tile);
    if (!node || left > box.right || right < box.left + 1 || top > box.bottom || bottom < box.top + 1) continue;
    const entry = pageFor(node, level);
    if (entry) planned.push({ entry, hasCorner: left < box.left + 1 && top < box.top + 1 });
    else waiting.push(...[0, 1, 2, 3].map((quadrant) => childTile(tile, quadrant)));
  }
  return planned;
}

/** Joins what several pages hold of the same arcs and features. */
export class Gatherer {
  private readonly view: View;
  private readonly box: Box;
  /** For each arc: ordinal, x and y of each vertex that some page shows, in no order and with repeats. */
  private readonly vertices = new Map<number, [number, number, number][]>();
  private readonly uses: { component: Component; arc: number; isReversed: boolean }[] = [];
  private readonly features = new Map<number, GatheredFeature>();

  constructor(view: View, box: Box) {
    this.view = view;
    this.box = box;
  }

  add({ arcs, figures, rows }: Page, hasCorner: boolean): void {
    const { view, box } = this;
    const { starts, vertices } = outlines(arcs, activeVertices(arcs, view));
    const regions = regionRows(rows, view.level);
    /** For each arc: whether it comes near the box, and whether a ray to the left of the corner crosses it. */
    const isNear = new Uint8Array(arcs.ids.length);
    const isCrossed = new Uint8Array(arcs.ids.length);
    for (let arc = 0; arc < arcs.ids.length; arc++) {
      for (let i = starts[arc] + 1; i < starts[arc + 1]; i++) {
        const [ax, ay] = [arcs.xy[2 * vertices[i - 1]], arcs.xy[2 * vertices[i - 1] + 1]];
        const [bx, by] = [arcs.xy[2 * vertices[i]], arcs.xy[2 * vertices[i] + 1]];
        const isBeside = Math.max(ax, bx) < box.left || Math.min(ax, bx) > box.right;
        if (!isBeside && Math.max(ay, by) > box.top && Math.min(ay, by) < box.bottom) isNear[arc] = 1;
        if (ay < box.top === by < box.top) continue;
        if (ax + ((box.top - ay) * (bx - ax)) / (by - ay) < box.left) isCrossed[arc] ^= 1;
      }
    }

    const isShown = new Uint8Array(arcs.ids.length);
    for (let figure = 0; figure < figures.rows.length; figure++) {
      const componentOf = (): Component =>
        this.componentOf(rows, regions[figures.rows[figure]], figures.components[figure]);
      let crossings = 0;
      for (let use = figures.useStarts[figure]; use < figures.useStarts[figure + 1]; use++) {
        const arc = figures.uses[use] >>> 1;
        if (figures.useAreas[use] <= view.level.area) continue;
        crossings += isCrossed[arc];
        isShown[arc] = isNear[arc];
        // The first page to show an arc lists all its uses.
        if (!isNear[arc] || this.vertices.has(arcs.ids[arc])) continue;
        this.uses.push({ component: componentOf(), arc: arcs.ids[arc], isReversed: (figures.uses[use] & 1) === 1 });
      }
      for (let i = figures.backdropStarts[figure]; i < figures.backdropStarts[figure + 1]; i++) {
        crossings += +(figures.backdrops[i] < box.top);
      }
      if (hasCorner && crossings & figures.components[figure] & 1)
        componentOf().containsCorner = !componentOf().containsCorner;
    }

    for (let arc = 0; arc < arcs.ids.length; arc++) {
      if (!isShown[arc]) continue;
      const list = this.vertices.get(arcs.ids[arc]) ?? [];
      this.vertices.set(arcs.ids[arc], list);
      for (const vertex of vertices.subarray(starts[arc], starts[arc + 1])) {
        list.push([arcs.ordinals[vertex], arcs.xy[2 * vertex], arcs.xy[2 * vertex + 1]]);
      }
    }
  }

  /** Returns the features, keyed by their number in the segment. */
  finish(): Map<number, GatheredFeature> {
    for (const list of this.vertices.values()) list.sort((a, b) => a[0] - b[0]);
    for (const { component, arc, isReversed } of this.uses) {
      const list = this.vertices.get(arc) ?? [];
      const chain: Chain = [];
      let last = -1;
      for (const [ordinal, x, y] of isReversed ? list.toReversed() : list) {
        if (ordinal !== last) chain.push(x, y);
        last = ordinal;
      }
      component.chains.push(chain);
    }
    return this.features;
  }

  private componentOf(rows: Page['rows'], row: number, key: number): Component {
    const feature = this.features.get(rows.features[row]) ?? {
      values: rows.table.map((column) => (column ? valueAt(column, row) : null)),
      components: new Map(),
    };
    this.features.set(rows.features[row], feature);
    const component = feature.components.get(key) ?? { isPolygon: (key & 1) === 1, chains: [], containsCorner: false };
    feature.components.set(key, component);
    return component;
  }
}
