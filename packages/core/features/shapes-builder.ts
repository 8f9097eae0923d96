import { Float64List, Uint32List } from '../memory/lists.ts';
import type { Shapes } from './contents.ts';

/** Collects strips into shapes. Strips index either this builder's `xy` or the array given to `finish`. */
export class ShapesBuilder {
  readonly xy = new Float64List();
  readonly backdrops = new Float64List();
  readonly strips = new Uint32List();
  private readonly stripEnds = new Uint32List();
  private readonly firstRows = new Uint32List();
  private readonly weights = new Uint32List();
  private closedStrips = 0;

  /** The offset in `strips` of the first strip that is not yet part of a shape. */
  get open(): number {
    return this.closedStrips;
  }

  /** Empties the builder and reuses its memory, so shapes from an earlier `finish` become invalid. */
  clear(): this {
    for (const list of [this.xy, this.backdrops, this.strips, this.stripEnds, this.firstRows, this.weights])
      list.length = 0;
    this.closedStrips = 0;
    return this;
  }

  addStrip(kind: number, from: number, to: number): void {
    const { strips } = this;
    strips.reserve(3);
    strips.values[strips.length++] = kind;
    strips.values[strips.length++] = from;
    strips.values[strips.length++] = to;
  }

  /** Makes a shape of the strips added since the last one, if there are any. */
  endShape(firstRow: number, weight: number): void {
    if (this.strips.length === this.closedStrips) return;
    this.closedStrips = this.strips.length;
    this.stripEnds.push(this.strips.length / 3);
    this.firstRows.push(firstRow);
    this.weights.push(weight);
  }

  finish(xy = this.xy.view(), backdrops = this.backdrops.view()): Shapes {
    return {
      length: this.stripEnds.length,
      stripEnds: this.stripEnds.view(),
      firstRows: this.firstRows.view(),
      weights: this.weights.view(),
      strips: this.strips.view(),
      xy,
      backdrops,
      areDistinctEdges: undefined,
    };
  }
}
