import { readFileSync } from 'node:fs';
import { latToY, lonToX, wrapX } from '../../packages/core/geo/mercator.ts';
import { type Tile, tileSpan } from '../../packages/core/geo/tile.ts';
import { dataFile, type SetName } from './data.ts';
import { seededRandom } from './random.ts';

/** A vertex starts at a CSV's line break or at GeoJSON's innermost bracket. */
const VERTEX = /^[\n[]\s*(-?[\d.]+),\s*(-?[\d.]+)/;

/** Longitude, latitude pairs. Draws bytes of the file until one starts a vertex, so that each is as likely as any other. */
export async function randomVertices(set: SetName, count: number, seed: number): Promise<[number, number][]> {
  const bytes = readFileSync(await dataFile(set));
  const random = seededRandom(seed);
  const vertices: [number, number][] = [];
  while (vertices.length < count) {
    const at = Math.floor(random() * bytes.length);
    const match = (bytes[at] === 0x0a || bytes[at] === 0x5b) && VERTEX.exec(bytes.toString('latin1', at, at + 64));
    if (match) vertices.push([Number(match[1]), Number(match[2])]);
  }
  return vertices;
}

/** The first `count` different tiles under the vertices, or as many as there are. */
export function tilesAt(vertices: [number, number][], z: number, count: number): Tile[] {
  const tiles = new Map<string, Tile>();
  for (const [lon, lat] of vertices) {
    if (tiles.size === count) break;
    const x = Math.floor(wrapX(lonToX(lon)) / tileSpan(z));
    const y = Math.floor(latToY(lat) / tileSpan(z));
    tiles.set(`${x}/${y}`, { z, x, y });
  }
  return [...tiles.values()];
}
