import type { Contents } from '../../core/features/contents.ts';
import type { GridField } from '../../core/fields/field-types.ts';
import { addPlanes, encodeGrid } from '../../core/format/pixel-page.ts';
import { type SectionId, SectionKind } from '../../core/format/section.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { emptyGrid, releaseGrid } from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import { isCountPlane, type StepRange, wantedOf } from '../../dataset/slices/page-index.ts';

/** A page's features in a range of steps. */
export interface Block extends StepRange {
  /** About the bytes of its rows, or their equivalent in drawing. */
  weight: number;
  /** About how much memory it takes. */
  size: number;
  /** Whether it is one step, or a part of one, that is large enough to need summaries of its own. */
  isHeavy: boolean;
  byCombination: [number, Contents][];
}

/** The encoded plane of each combination. */
export type Planes = Map<number, Uint8Array>;

/** A range of steps in the tree of rollups. `cost` is the least that a reader pays for it. */
interface Rollup extends StepRange {
  planes: Planes;
  cost: number;
}

export interface SummarizerOptions {
  tile: Tile;
  fields: readonly GridField[];
  plane: SectionId;
  /** The least weight of rows from one running total of counts to the next. */
  spacing: number;
  write(range: StepRange, planes: Planes, level: number): void;
}

/** How far apart summaries are: at least `spacing` times the least spacing, and `size` times their own bytes. */
const INTERVALS = { count: { spacing: 1, size: 0.75 }, other: { spacing: 2, size: 4 } };
/** Drawing and encoding a plane has a fixed cost for each combination, which this share of the spacing pays for. */
const COMBINATION_SHARE = 1 / 64;
const FAN_OUT = 4;
/** Blocks that wait for the next summary are drawn early once they take this much memory. */
const MAX_PENDING_SIZE = 64 << 20;

const bytesOf = (planes: Planes): number => [...planes.values()].reduce((sum, { length }) => sum + length, 0);

/** Writes the running totals or the rollups of one plane of one page, from its blocks in order. */
export class Summarizer {
  private readonly options: SummarizerOptions;
  /** For running totals, all that has been drawn; for rollups, only since the last one. */
  private planes: Planes = new Map();
  private pending: Block[] = [];
  private pendingSize = 0;
  /** The steps and the weight since the last summary. */
  private range?: StepRange;
  private weight = 0;
  private lastBytes = 0;
  private combinations = 0;
  /** For each level, the rollups that have no parent yet. */
  private readonly levels: Rollup[][] = [];

  constructor(options: SummarizerOptions) {
    this.options = options;
  }

  add(block: Block): void {
    this.combinations = Math.max(this.combinations, block.byCombination.length);
    const { range, weight } = this;
    const isDue = weight + block.weight > this.interval() || block.isHeavy || (this.pending.at(-1)?.isHeavy ?? false);
    // A few rows are cheaper to read than a running total, so they get none even beside a heavy step.
    const isWorthIt = !isCountPlane(this.options.plane) || weight >= this.options.spacing / 2;
    if (range && block.from >= range.to && isDue && isWorthIt) this.close(range);
    if (this.pendingSize > MAX_PENDING_SIZE) this.drawPending();
    this.range = { from: this.range?.from ?? block.from, to: block.to };
    this.weight += block.weight;
    this.pending.push(block);
    this.pendingSize += block.size;
  }

  finish(): void {
    const { range, levels } = this;
    if (range && (this.lastBytes > 0 || this.weight > this.options.spacing)) this.close(range);
    for (let level = 0; level < levels.length; level++) {
      if (levels[level].length > 1 || (levels[level].length > 0 && level + 1 < levels.length)) this.joinLevel(level);
    }
  }

  private interval(): number {
    const { plane, spacing } = this.options;
    const factors = plane.kind === SectionKind.count ? INTERVALS.count : INTERVALS.other;
    const least = factors.spacing * spacing * Math.max(1, COMBINATION_SHARE * this.combinations);
    return Math.max(least, factors.size * this.lastBytes);
  }

  private close(range: StepRange): void {
    this.drawPending();
    const { planes, weight } = this;
    this.lastBytes = bytesOf(planes);
    this.range = undefined;
    this.weight = 0;
    if (isCountPlane(this.options.plane)) {
      this.options.write({ from: 0, to: range.to }, planes, 0);
      return;
    }
    this.planes = new Map();
    this.addRollup({ ...range, planes, cost: weight }, 0);
  }

  /** A rollup is stored only where it costs a reader at most half of what its parts do. */
  private addRollup(rollup: Rollup, level: number): void {
    const bytes = bytesOf(rollup.planes);
    const pays = 2 * bytes <= rollup.cost;
    if (pays) this.options.write(rollup, rollup.planes, level);
    this.levels[level] ??= [];
    if (this.levels[level].push({ ...rollup, cost: pays ? bytes : rollup.cost }) === FAN_OUT) this.joinLevel(level);
  }

  private joinLevel(level: number): void {
    const parts = this.levels[level].splice(0);
    const planes: Planes = new Map();
    for (const combination of new Set(parts.flatMap((part) => [...part.planes.keys()]))) {
      this.draw(
        planes,
        combination,
        parts.map((part) => part.planes),
        [],
      );
    }
    const cost = parts.reduce((sum, part) => sum + part.cost, 0);
    this.addRollup({ from: parts[0].from, to: parts[parts.length - 1].to, planes, cost }, level + 1);
  }

  private drawPending(): void {
    const features = new Map<number, Contents[]>();
    for (const [combination, contents] of this.pending.flatMap((block) => block.byCombination)) {
      if (!features.get(combination)?.push(contents)) features.set(combination, [contents]);
    }
    for (const [combination, all] of features) this.draw(this.planes, combination, [this.planes], all);
    this.pending = [];
    this.pendingSize = 0;
  }

  /** Sets a combination's plane to the sum of stored planes and features. */
  private draw(into: Planes, combination: number, stored: Planes[], features: Contents[]): void {
    const { tile, fields, plane } = this.options;
    const sections = stored.flatMap((planes) => planes.get(combination) ?? []).map((bytes) => ({ ...plane, bytes }));
    const grid = addPlanes(emptyGrid(), sections, fields);
    for (const contents of features) rasterize(contents, tile, wantedOf(plane), fields, grid);
    const [section] = encodeGrid(grid, fields);
    releaseGrid(grid);
    if (section) into.set(combination, section.bytes);
  }
}
