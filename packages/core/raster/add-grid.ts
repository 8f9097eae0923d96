import { addCategoryPlane } from './add-categories.ts';
import { addToBitPlane, BIT_PLANES, COUNT_PLANES, type Grid } from './grid.ts';
import { addNumberPlanes } from './numbers.ts';

/** Adds one Grid to another of the same tile. A plane that `grid` lacks is moved there. Release `added` afterwards. */
export function addGrid(grid: Grid, added: Grid): void {
  for (const name of COUNT_PLANES) {
    const [plane, counts] = [grid[name], added[name]];
    if (!plane) [grid[name], added[name]] = [counts, undefined];
    else if (counts) for (let cell = 0; cell < plane.length; cell++) plane[cell] += counts[cell];
  }
  for (const name of BIT_PLANES) if (added[name]) addToBitPlane(grid, name, added[name]);
  for (const [field, numbers] of added.numbers) {
    const plane = grid.numbers.get(field);
    if (plane) addNumberPlanes(plane, numbers);
    else {
      grid.numbers.set(field, numbers);
      added.numbers.delete(field);
    }
  }
  for (const [field, plane] of added.categories) {
    addCategoryPlane(grid, field, plane);
    added.categories.delete(field);
  }
}
