import type { Contents } from '../../core/features/contents.ts';
import type { GridField } from '../../core/fields/field-types.ts';
import type { Section } from '../../core/format/section.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { aggregateCells } from '../cells/aggregate.ts';
import { CELL_DEPTH, type Cell, fullSchema, joinCells } from '../cells/cell.ts';
import { decodeCells, encodeCells } from '../cells/codec.ts';

/** Makes a pixel page's cells from earlier pages of the same tile and from geometry that none of them counts. */
export function statisticsSections(
  tile: Tile,
  pages: readonly Section[][],
  undrawn: Contents,
  { fields }: { fields: readonly GridField[] },
): Section[] {
  const schema = fullSchema(fields);
  const fresh = aggregateCells(undrawn, tile, schema);
  const stored = pages.map((sections) => decodeCells(sections, schema));
  return encodeCells(pages.length === 0 ? fresh : overlay([fresh, ...stored]), schema);
}

function overlay(lists: Cell[][]): Cell[] {
  const mask = (1 << CELL_DEPTH) - 1;
  const piles = Array.from({ length: 1 << (2 * CELL_DEPTH) }, (): Cell[] => []);
  for (const cells of lists)
    for (const cell of cells) piles[((cell.y & mask) << CELL_DEPTH) | (cell.x & mask)].push(cell);
  return piles.filter((pile) => pile.length > 0).map((pile) => (pile.length > 1 ? joinCells(pile, pile[0]) : pile[0]));
}
