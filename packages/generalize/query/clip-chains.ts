// The sides of the box lie between whole units, so no vertex lies on one.
import type { Box } from '../../core/geo/tile.ts';
import type { Chain } from './gather.ts';

/** The stretches of a chain that lie in the box. */
export function clipChain(chain: Chain, box: Box): Chain[] {
  const stretches: Chain[] = [];
  const isInside = (x: number, y: number): boolean => x > box.left && x < box.right && y > box.top && y < box.bottom;
  if (isInside(chain[0], chain[1])) stretches.push([chain[0], chain[1]]);
  for (let i = 2; i < chain.length; i += 2) {
    const [ax, ay, bx, by] = [chain[i - 2], chain[i - 1], chain[i], chain[i + 1]];
    const entry = isInside(ax, ay) ? undefined : entryOf(ax, ay, bx, by, box);
    const exit = isInside(bx, by) ? [bx, by] : entryOf(bx, by, ax, ay, box);
    if (!exit || (!entry && !isInside(ax, ay))) continue;
    if (entry) stretches.push(entry);
    stretches[stretches.length - 1].push(exit[0], exit[1]);
  }
  return stretches;
}

/** Where an edge from outside first meets the box. It is the same for both polygons that share the edge. */
function entryOf(ax: number, ay: number, bx: number, by: number, box: Box): Chain | undefined {
  const x = ax < box.left ? box.left : ax > box.right ? box.right : undefined;
  if (x !== undefined && ax < x !== bx < x) {
    const y = ay + ((x - ax) * (by - ay)) / (bx - ax);
    if (y >= box.top && y <= box.bottom) return [x, y];
  }
  const y = ay < box.top ? box.top : ay > box.bottom ? box.bottom : undefined;
  if (y !== undefined && ay < y !== by < y) {
    const across = ax + ((y - ay) * (bx - ax)) / (by - ay);
    if (across >= box.left && across <= box.right) return [across, y];
  }
  return undefined;
}

/** The stretches of the box's sides that close a polygon's clipped chains: clockwise from each exit to the next entry. */
export function borderChains(chains: Chain[], box: Box, containsCorner: boolean): Chain[] {
  const { left, top, right, bottom } = box;
  const corners = [left, top, right, top, right, bottom, left, bottom];
  /** From 0 to 4, clockwise from the top left corner; -1 off the border. */
  const positionOf = (x: number, y: number): number => {
    if (y === top) return (x - left) / (right - left);
    if (x === right) return 1 + (y - top) / (bottom - top);
    if (y === bottom) return 2 + (right - x) / (right - left);
    return x === left ? 3 + (bottom - y) / (bottom - top) : -1;
  };
  const stops = chains
    .flatMap((chain) => [
      { isExit: true, point: chain.slice(-2) },
      { isExit: false, point: chain.slice(0, 2) },
    ])
    .map((stop) => ({ ...stop, position: positionOf(stop.point[0], stop.point[1]) }))
    .filter(({ position }) => position >= 0)
    .sort((a, b) => a.position - b.position || +b.isExit - +a.isExit);
  if (stops.length === 0) return containsCorner ? [[...corners, left, top]] : [];

  const borders: Chain[] = [];
  const exits: typeof stops = [];
  const unmatched: typeof stops = [];
  const close = (entry: (typeof stops)[number], laps: number): boolean => {
    const exit = exits.pop();
    if (!exit) return false;
    const border = [...exit.point];
    for (let corner = Math.floor(exit.position) + 1; corner < entry.position + 4 * laps; corner++) {
      border.push(corners[2 * (corner % 4)], corners[2 * (corner % 4) + 1]);
    }
    borders.push([...border, ...entry.point]);
    return true;
  };
  for (const stop of stops) {
    if (stop.isExit) exits.push(stop);
    else if (!close(stop, 0)) unmatched.push(stop);
  }
  for (const entry of unmatched) close(entry, 1);
  return borders;
}
