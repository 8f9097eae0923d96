import type { Contents } from '../../core/features/contents.ts';
import type { Section } from '../../core/format/section.ts';
import { quadkeyOf, type Tile } from '../../core/geo/tile.ts';
import type { GridField } from '../../core/raster/grid.ts';
import { aggregateCells, type CellAggregates } from '../cells/aggregate.ts';
import { CELL_DEPTH, type Cell, countOf, fullSchema, joinCells } from '../cells/cell.ts';
import { decodeCells, encodeCells } from '../cells/codec.ts';
import { NO_BIN } from '../cells/totals.ts';
import { type Random, seededUniform } from '../sampling/random.ts';
import {
  decodeSample,
  drawSample,
  encodeSample,
  type SampledRow,
  type SampleSource,
  sampledRowAt,
} from '../sampling/stored-sample.ts';

export interface StatisticsSettings {
  fields: readonly GridField[];
  /** The seed differs from tree to tree, so that copies of one input are sampled independently. */
  seed: string;
}

/** Makes a pixel page's cells and sample from earlier pages of the same tile and from geometry that none of them counts. */
export function statisticsSections(
  tile: Tile,
  pages: readonly Section[][],
  undrawn: Contents,
  { fields, seed }: StatisticsSettings,
): Section[] {
  const schema = fullSchema(fields);
  const random = seededUniform(`${seed}/${quadkeyOf(tile)}`);
  const fresh = aggregateCells(undrawn, tile, schema);
  const stored = pages.map((sections) => decodeCells(sections, schema));
  const sources = pages.map((sections, i) => pageSource(sections, tile, countOf(stored[i])));
  return [
    ...encodeCells(pages.length === 0 ? fresh.cells : overlay([fresh.cells, ...stored]), schema),
    ...encodeSample(drawSample([geometrySource(undrawn, fresh, random), ...sources], random), tile, fields),
  ];
}

function overlay(lists: Cell[][]): Cell[] {
  const mask = (1 << CELL_DEPTH) - 1;
  const piles = Array.from({ length: 1 << (2 * CELL_DEPTH) }, (): Cell[] => []);
  for (const cells of lists)
    for (const cell of cells) piles[((cell.y & mask) << CELL_DEPTH) | (cell.x & mask)].push(cell);
  return piles.filter((pile) => pile.length > 0).map((pile) => (pile.length > 1 ? joinCells(pile, pile[0]) : pile[0]));
}

function pageSource(sections: Section[], tile: Tile, left: number): SampleSource {
  let sample: SampledRow[] | undefined;
  let taken = 0;
  const take = (): SampledRow => {
    sample ??= decodeSample(sections, tile);
    return sample[taken++];
  };
  return { left, take };
}

/** Draws by position in the list, not by place, so that features at one place are drawn independently. */
function geometrySource(contents: Contents, { cells, bins }: CellAggregates, random: Random): SampleSource {
  const take = (): SampledRow => {
    for (;;) {
      const index = Math.floor(random() * bins.length);
      if (bins[index] === NO_BIN) continue;
      bins[index] = NO_BIN;
      return sampledRowAt(contents, index);
    }
  };
  return { left: countOf(cells), take };
}
