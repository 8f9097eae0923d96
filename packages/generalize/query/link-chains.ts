import { pathBoxes, signedArea } from '../topology/measures.ts';
import { RTree } from '../topology/rtree.ts';
import type { Chain } from './gather.ts';

const startOf = (chain: Chain): string => `${chain[0]} ${chain[1]}`;
const endOf = (chain: Chain): string => `${chain[chain.length - 2]} ${chain[chain.length - 1]}`;

function byStart(chains: Chain[]): Map<string, Chain[]> {
  const leaving = new Map<string, Chain[]>();
  for (const chain of chains) leaving.get(startOf(chain))?.push(chain) ?? leaving.set(startOf(chain), [chain]);
  return leaving;
}

function joined(chains: Chain[]): Chain {
  return chains.flatMap((chain, i) => (i === 0 ? chain : chain.slice(2)));
}

/** Joins the stretches of one line wherever one starts at the end of another. */
export function linkLines(chains: Chain[]): Chain[] {
  const leaving = byStart(chains);
  const arrivals = new Set(chains.map(endOf));
  const starts = [...leaving.keys()].sort((a, b) => +arrivals.has(a) - +arrivals.has(b));
  const lines: Chain[] = [];
  for (const start of starts) {
    while (leaving.get(start)?.length) {
      const line: Chain[] = [];
      for (let next = leaving.get(start)?.pop(); next; next = leaving.get(endOf(next))?.pop()) line.push(next);
      lines.push(joined(line));
    }
  }
  return lines;
}

/** Polygons, each a shell and then its holes, from chains that have the inside on their right. */
export function linkPolygons(chains: Chain[]): Chain[][] {
  const rings = traceRings(chains)
    .filter((ring) => !isSpike(ring))
    .map((ring) => ({ ring, area: signedArea(ring, 0, ring.length / 2) }));
  const polygons = rings
    .filter(({ area }) => area >= 0)
    .sort((a, b) => a.area - b.area)
    .map(({ ring }) => [ring]);
  const holes = rings.filter(({ area }) => area < 0).map(({ ring }) => ring);
  if (polygons.length === 0) return holes.map((ring) => [ring]);
  if (polygons.length === 1 || holes.length === 0) return polygons.map((polygon) => polygon.concat(holes));

  const boxes = polygons.flatMap(([shell]) => [...pathBoxes(shell, [0, shell.length / 2])]);
  const shells = new RTree(Float64Array.from(boxes));
  for (const hole of holes) {
    // A hole may touch its shell at a vertex, but not along a side.
    const [x, y] = [(hole[0] + hole[2]) / 2, (hole[1] + hole[3]) / 2];
    const around: number[] = [];
    for (shells.search(); shells.next({ left: x, top: y, right: x, bottom: y }); ) around.push(shells.item);
    around.sort((a, b) => a - b);
    const shell = around.find((each, i) => i === around.length - 1 || contains(polygons[each][0], x, y));
    if (shell === undefined) polygons.push([hole]);
    else polygons[shell].push(hole);
  }
  return polygons;
}

/**
 * Where several chains leave one place, the sharpest right turn keeps to the same piece of the inside. A walk that
 * comes back to a place has closed a ring there, so no ring touches itself.
 */
function traceRings(chains: Chain[]): Chain[] {
  const leaving = byStart(chains);
  const taken = new Set<Chain>();
  const rings: Chain[] = [];
  for (const first of chains) {
    const walk: Chain[] = [];
    const steps = new Map<string, number>();
    for (let chain: Chain | undefined = first; chain && !taken.has(chain); ) {
      taken.add(chain);
      steps.set(startOf(chain), walk.length);
      walk.push(chain);
      const ring = walk.splice(steps.get(endOf(chain)) ?? walk.length);
      for (const part of ring) steps.delete(startOf(part));
      if (ring.length > 0) rings.push(joined(ring));
      const ways: Chain[] = leaving.get(endOf(chain))?.filter((way) => !taken.has(way)) ?? [];
      chain = walk.length > 0 ? sharpestRight(chain, ways) : undefined;
    }
  }
  return rings;
}

function sharpestRight(arriving: Chain, ways: Chain[]): Chain | undefined {
  const [ax, ay, x, y] = arriving.slice(-4);
  const turnOf = (way: Chain): number =>
    Math.atan2((x - ax) * (way[3] - y) - (y - ay) * (way[2] - x), (x - ax) * (way[2] - x) + (y - ay) * (way[3] - y));
  return ways.reduce<Chain | undefined>((best, way) => (best && turnOf(best) >= turnOf(way) ? best : way), undefined);
}

/** A ring that goes out and comes back the same way. A bow-tie may have no net area either, but it encloses an area. */
function isSpike(ring: Chain): boolean {
  return ring.every((value, i) => value === ring[ring.length - 2 - i + 2 * (i & 1)]);
}

function contains(ring: Chain, x: number, y: number): boolean {
  let isInside = false;
  for (let i = 2; i < ring.length; i += 2) {
    if (ring[i - 1] > y === ring[i + 1] > y) continue;
    if (ring[i - 2] + ((y - ring[i - 1]) * (ring[i] - ring[i - 2])) / (ring[i + 1] - ring[i - 1]) < x) {
      isInside = !isInside;
    }
  }
  return isInside;
}
