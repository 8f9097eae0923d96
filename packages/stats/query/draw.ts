import { childTile, quadkeyOf, ROOT, type Tile, tileBox } from '../../core/geo/tile.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import { hasPlanes, type TreeNode } from '../../dataset/layout/shard.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { byQuadrant, countOf } from '../cells/cell.ts';
import { NO_BIN } from '../cells/totals.ts';
import { bernoulliSample, pick, seededUniform } from '../sampling/random.ts';
import { decodeSample, isSamplePart, type SampledRow, sampledRowAt } from '../sampling/stored-sample.ts';
import { leavesOf, MAX_READS_IN_FLIGHT, nodeAt, readCells, readLeaf, readOverview } from './nodes.ts';
import { contains, type Region, selectIn, shareIn } from './region.ts';

/**
 * A page's stored sample of 128 is used when at most this many of its features are expected to be chosen. More than 128
 * are then chosen with a probability under 1e-15, and only the 128 are returned.
 */
const MAX_EXPECTED = 56;
/** One sample opens no more nodes than this. */
const MAX_SAMPLE_NODES = 16_384;
const COUNTS = { fields: [], quantities: [] };

export interface DrawOptions {
  region: Region;
  n: number;
  seed: number;
  /** The fields to read. */
  columns: readonly number[];
}

export interface Drawn {
  rows: SampledRow[];
  complete: boolean;
}

/** A square of one segment with this many features, some of which may be in the box. */
interface Visit {
  segment: Segment;
  tile: Tile;
  count: number;
}

/**
 * Draws a uniform sample without replacement. A Bernoulli sample chooses every feature with the same probability, so
 * those chosen in the box are uniform whatever their number. If they are too few, it is drawn again at a higher rate.
 */
export async function draw(dataset: Dataset, options: DrawOptions): Promise<Drawn> {
  const { region, n, seed } = options;
  const { segments } = dataset.manifest;
  const overviews = await Promise.all(segments.map((segment) => readOverview(dataset, segment, COUNTS, region)));
  const near = overviews.map(countOf);
  const roots = segments
    .map((segment) => ({ segment, tile: ROOT, count: segment.features }))
    .filter((_, index) => near[index] > 0);
  const wanted = n + 4 * Math.sqrt(n) + 4;
  const sampler = new BernoulliSampler(dataset, options);
  for (let rate = wanted / near.reduce((sum, count) => sum + count, 0); ; ) {
    const chosen = await sampler.sample(roots, rate);
    if (chosen.length >= n || rate >= 1) {
      return { rows: pick(chosen, n, seededUniform(`${seed}`)), complete: rate >= 1 && chosen.length <= n };
    }
    rate *= Math.max(1.5, wanted / (chosen.length + 2));
  }
}

class BernoulliSampler {
  private readonly dataset: Dataset;
  private readonly options: DrawOptions;
  private opened = 0;

  constructor(dataset: Dataset, options: DrawOptions) {
    this.dataset = dataset;
    this.options = options;
  }

  /** The features of the box that are chosen when each has the probability `rate`. */
  async sample(roots: Visit[], rate: number): Promise<SampledRow[]> {
    const chosen: SampledRow[][] = [];
    for (const visits = [...roots]; visits.length > 0; ) {
      const outcomes = await Promise.all(visits.splice(-MAX_READS_IN_FLIGHT).map((visit) => this.visit(visit, rate)));
      for (const { found = [], children = [] } of outcomes) {
        chosen.push(found);
        visits.push(...children);
      }
    }
    return chosen.flat();
  }

  private async visit(visit: Visit, rate: number): Promise<{ found?: SampledRow[]; children?: Visit[] }> {
    const { dataset } = this;
    const { region, columns, seed } = this.options;
    const { segment, tile, count } = visit;
    const random = seededUniform(`${seed} ${rate} ${segment.id} ${quadkeyOf(tile)}`);
    // Where few are expected to be chosen, their number is drawn first, and if it is 0 there is nothing to read.
    const few = count * Math.min(1, rate) <= MAX_EXPECTED ? bernoulliSample(count, rate, random).length : undefined;
    if (few === 0) return {};
    this.spend(1);
    const node = await nodeAt(dataset, segment, tile);
    const leaves = leavesOf(node);
    if (few !== undefined) {
      const pool = hasPlanes(node) ? await this.storedSample(node) : undefined;
      const found = pool ? pick(pool, few, random) : await this.fromLeaf(node, (all) => pick(all, few, random));
      return { found: found.filter(({ x, y }) => contains(region, x, y)) };
    }
    if (leaves.length === 0) {
      const children = byQuadrant(await readCells(dataset, node, COUNTS), tile).flatMap((cells, quadrant) =>
        cells.some((cell) => shareIn(region, cell) > 0)
          ? { segment, tile: childTile(tile, quadrant), count: countOf(cells) }
          : [],
      );
      return { children };
    }
    this.spend(leaves.length - 1);
    const found: SampledRow[] = [];
    for (const leaf of leaves) {
      const contents = await readLeaf(dataset, leaf, columns);
      const { bins } = selectIn(region, contents, tile);
      for (const index of bernoulliSample(bins.length, rate, random)) {
        if (bins[index] !== NO_BIN) found.push(sampledRowAt(contents, index));
      }
    }
    return { found };
  }

  private async storedSample(page: TreeNode): Promise<SampledRow[]> {
    const sections = await this.dataset.sections(page, (section) => isSamplePart(section, this.options.columns));
    return decodeSample(sections, page.tile);
  }

  /** Chooses among all the features anchored in a leaf, in the box or not. */
  private async fromLeaf(leaf: TreeNode, choose: (indexes: number[]) => number[]): Promise<SampledRow[]> {
    const contents = await readLeaf(this.dataset, leaf, this.options.columns);
    const { bins } = selectIn([tileBox(leaf.tile)], contents, leaf.tile);
    const indexes: number[] = [];
    for (let index = 0; index < bins.length; index++) if (bins[index] !== NO_BIN) indexes.push(index);
    return choose(indexes).map((index) => sampledRowAt(contents, index));
  }

  private spend(nodes: number): void {
    this.opened += nodes;
    if (this.opened <= MAX_SAMPLE_NODES) return;
    throw new UserError(
      `This sample would read more than ${MAX_SAMPLE_NODES} pages. Ask for fewer features, or for a box that is less thin.`,
    );
  }
}
