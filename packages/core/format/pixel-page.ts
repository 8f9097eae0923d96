import { fieldsWithPlane, type GridField } from '../fields/field-types.ts';
import { addCategoryPlane } from '../raster/add-categories.ts';
import { addGrid } from '../raster/add-grid.ts';
import { countPlane, emptyGrid, type Grid, numberPlane, releaseGrid, type Wanted } from '../raster/grid.ts';
import { replaceNumbers, subtractCounts } from './patches.ts';
import {
  addBits,
  addCounts,
  addNumberPlane,
  decodeCategoryPlane,
  encodeBits,
  encodeCategories,
  encodeCounts,
  encodeNumbers,
} from './planes.ts';
import { type Section, type SectionId, SectionKind } from './section.ts';

/** Planes that a style reads together lie together, so that its one range read holds little else. */
const ORDER = ['fine', 'count', 'fill', 'lines', 'points'] as const;

/** All that a pixel page holds of a Grid. */
export function everyPlane(fields: readonly GridField[]): Wanted {
  return { planes: ORDER, fields: fieldsWithPlane(fields) };
}

export function isWantedPlane({ kind, field }: SectionId, wanted: Wanted): boolean {
  if (kind === SectionKind.numbers || kind === SectionKind.categories) return wanted.fields?.includes(field) ?? false;
  return wanted.planes.some((plane) => SectionKind[plane] === kind);
}

export function encodeGrid(grid: Grid, fields: readonly GridField[]): Section[] {
  const sections: Section[] = [];
  for (const name of ORDER) {
    const plane = grid[name];
    if (!plane) continue;
    const bytes = plane instanceof Uint32Array ? encodeCounts(plane) : encodeBits(plane, name === 'fill');
    sections.push({ kind: SectionKind[name], field: 0, bytes });
  }
  for (let field = 0; field < fields.length; field++) {
    const numbers = grid.numbers.get(field);
    if (numbers) sections.push({ kind: SectionKind.numbers, field, bytes: encodeNumbers(numbers) });
    const categories = grid.categories.get(field);
    if (categories)
      sections.push({ kind: SectionKind.categories, field, bytes: encodeCategories(categories, fields[field]) });
  }
  return sections;
}

/** Adds the planes among the sections, of one page or of several for the same tile, to its Grid. */
export function addPlanes(grid: Grid, sections: readonly Section[], fields: readonly GridField[]): Grid {
  for (const { kind, field, bytes, patch } of sections) {
    const name = ORDER.find((plane) => SectionKind[plane] === kind);
    if (name === 'count' || name === 'fine') {
      addCounts(countPlane(grid, name), bytes);
      if (patch) subtractCounts(countPlane(grid, name), patch);
    } else if (name) addBits(grid, name, bytes, patch);
    else if (kind === SectionKind.numbers && patch) addPatchedNumbers(grid, field, bytes, patch);
    else if (kind === SectionKind.numbers) addNumberPlane(numberPlane(grid, field), bytes);
    else if (kind === SectionKind.categories) {
      addCategoryPlane(grid, field, decodeCategoryPlane(bytes, fields[field]));
      if (patch) addCategoryPlane(grid, field, decodeCategoryPlane(patch, fields[field]), -1);
    }
  }
  return grid;
}

/** A maximum cannot be subtracted, so the page is corrected by itself before it is added to the others. */
function addPatchedNumbers(grid: Grid, field: number, bytes: Uint8Array, patch: Uint8Array): void {
  const alone = emptyGrid();
  addNumberPlane(numberPlane(alone, field), bytes);
  replaceNumbers(numberPlane(alone, field), patch);
  addGrid(grid, alone);
  releaseGrid(alone);
}
