import type { Geometry, Position } from 'geojson';
import { latToY, lonToX, WORLD, xToLon, yToLat } from '../../core/geo/mercator.ts';
import type { Box } from '../../core/geo/tile.ts';
import { pathBoxes, signedArea } from '../topology/measures.ts';
import { borderChains, clipChain } from './clip-chains.ts';
import type { Chain, Component } from './gather.ts';
import { linkLines, linkPolygons } from './link-chains.ts';

/** A box of the request, in one copy of the world. Its sides lie half a unit outside the units that it contains. */
export interface Window {
  box: Box;
  /** Index units to take from x, to bring it to the longitudes of the request. */
  shift: number;
}

/** The lines and polygons of one feature, in degrees. */
export class Geometries {
  private readonly lines: Position[][] = [];
  private readonly polygons: Position[][][] = [];

  add({ isPolygon, chains, containsCorner }: Component, window: Window): void {
    const inside = chains.flatMap((chain) => clipChain(chain, window.box));
    if (!isPolygon) {
      for (const line of linkLines(inside)) this.lines.push(positionsOf(line, window));
      return;
    }
    for (const rings of linkPolygons([...inside, ...borderChains(inside, window.box, containsCorner)])) {
      // A polygon that only touches the box leaves a sliver half a unit wide.
      const [left, top, right, bottom] = pathBoxes(rings[0], [0, rings[0].length / 2]);
      if (right - left < 1 || bottom - top < 1) continue;
      // RFC 7946 winds shells anticlockwise and holes clockwise.
      const wound = rings.map((ring, i) => {
        const positions = positionsOf(ring, window);
        return signedArea(ring, 0, ring.length / 2) > 0 === (i === 0) ? positions.reverse() : positions;
      });
      this.polygons.push(wound);
    }
  }

  /** Returns undefined if nothing lies in the box. */
  geometry(): Geometry | undefined {
    const { lines, polygons } = this;
    const geometries: Geometry[] = [];
    if (polygons.length === 1) geometries.push({ type: 'Polygon', coordinates: polygons[0] });
    if (polygons.length > 1) geometries.push({ type: 'MultiPolygon', coordinates: polygons });
    if (lines.length === 1) geometries.push({ type: 'LineString', coordinates: lines[0] });
    if (lines.length > 1) geometries.push({ type: 'MultiLineString', coordinates: lines });
    return geometries.length > 1 ? { type: 'GeometryCollection', geometries } : geometries[0];
  }
}

function positionsOf(chain: Chain, { shift }: Window): Position[] {
  const positions: Position[] = [];
  for (let i = 0; i < chain.length; i += 2) {
    // The last column stands for longitude 180 itself.
    const isEdge = chain[i] - shift === WORLD - 1;
    positions.push([
      isEdge ? 180 : degreesOf(chain[i] - shift, xToLon, lonToX),
      degreesOf(chain[i + 1], yToLat, latToY),
    ]);
  }
  return positions;
}

/** A vertex gets the shortest decimal that lies in its unit, which restores a source that had few decimals. */
function degreesOf(units: number, toDegrees: (units: number) => number, toUnits: (degrees: number) => number): number {
  const exact = toDegrees(units + 0.5);
  for (let factor = 1e6; factor < 1e10 && Number.isInteger(units); factor *= 10) {
    const rounded = Math.round(exact * factor) / factor;
    if (toUnits(rounded) === units) return rounded;
  }
  return Math.round(exact * 1e10) / 1e10;
}
