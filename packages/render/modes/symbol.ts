// Proportional circles. The points of each square of `size` pixels make one circle at their centre of mass, so a point
// that is alone has its own circle in its own place, and a tile has a bounded number of them. A line or polygon has no
// one place in a Grid: it gets a circle in each square that it touches, for the mean of the field there.

import { TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { type Grid, ROW_WORDS, SIDE } from '../../core/raster/grid.ts';
import { badValue } from '../../core/validation/query.ts';
import { Columns, cellSize, coarserFor, forEachCell } from '../paint/surroundings.ts';
import { type PlacedSymbol, paintSymbols, type SymbolInk } from '../paint/symbols.ts';
import { summarize } from '../style/classing.ts';
import { fade } from '../style/colour.ts';
import { binDistribution, magnitudes, mainKind, toWeighted } from '../style/distributions.ts';
import { findField } from '../style/fields.ts';
import { countedThings, type LegendContent, markerEntry } from '../style/legend.ts';
import type { Style } from '../style/style.ts';
import { type Sizing, sizingOf } from '../style/symbol-sizes.ts';
import { type PaintContext, type Painter, wantedWeights, weightsOf } from './painter.ts';

const DEFAULT_SIZE = 32;
const RADIUS_PER_SIZE = 0.625;
const MAX_RADIUS = 64;
const FILL_OPACITY = 0.45;

interface Cluster {
  column: number;
  row: number;
  total: number;
  /** How many values make up the total. */
  n: number;
  /** The sum of the weights' magnitudes, and their moments about the square's corner. */
  mass: number;
  x: number;
  y: number;
}

interface Layout {
  columns: Columns;
  coarser: number;
  margin: number;
  field?: number;
  averaged: boolean;
}

/** The mean offset of a cell's point marks from its centre, in cells. Marks have four times the resolution of cells. */
function markOffset(marks: Int32Array, at: number): [number, number] {
  const left = 4 * (at % SIDE);
  const top = 4 * Math.floor(at / SIDE);
  let [count, sumX, sumY] = [0, 0, 0];
  for (let dy = 0; dy <= 4; dy++) {
    for (let dx = 0; dx <= 4; dx++) {
      const bit = (marks[(top + dy) * ROW_WORDS + ((left + dx) >> 5)] >> (left + dx)) & 1;
      count += bit;
      sumX += bit * (dx - 2);
      sumY += bit * (dy - 2);
    }
  }
  return count === 0 ? [0, 0] : [sumX / count / 4, sumY / count / 4];
}

function findClusters(grid: Grid, tile: Tile, layout: Layout): Cluster[] {
  const weights = weightsOf(grid, layout.field);
  if (!weights) return [];
  const { columns, margin } = layout;
  const size = cellSize(tile.z, layout.coarser);
  const firstColumn = columns.at(tile.x * TILE_SIZE - margin - size);
  const firstRow = Math.floor((tile.y * TILE_SIZE - margin - size) / columns.width);
  const stride = Math.ceil((TILE_SIZE + 2 * (margin + size)) / columns.width) + 1;
  const clusters: (Cluster | undefined)[] = new Array(stride * stride).fill(undefined);
  forEachCell(tile, layout, weights.n, (x, y, at) => {
    const column = columns.at(x);
    const row = Math.floor(y / columns.width);
    const slot = (row - firstRow) * stride + column - firstColumn;
    clusters[slot] ??= { column, row, total: 0, n: 0, mass: 0, x: 0, y: 0 };
    const cluster = clusters[slot];
    // A tiny mass gives features of weight 0 a centre too.
    const mass = layout.averaged ? 1 : Math.abs(weights.sum[at]) || 1e-200;
    const [dx, dy] = grid.points && size > 1 ? markOffset(grid.points, at) : [0, 0];
    cluster.total += weights.sum[at];
    cluster.n += weights.n[at];
    cluster.mass += mass;
    cluster.x += mass * (columns.offset(x, column) + dx * size);
    cluster.y += mass * (y - row * columns.width + dy * size);
  });
  return clusters.filter((cluster) => cluster !== undefined);
}

function dimensions({ size: givenSize, radius: givenRadius }: Style<'symbol'>): { size: number; radius: number } {
  const size = givenSize ?? Math.max(DEFAULT_SIZE, givenRadius ?? 0);
  const radius = givenRadius ?? Math.min(MAX_RADIUS, RADIUS_PER_SIZE * size);
  if (radius > size) throw badValue('radius', String(radius), `at most size, which is ${size}`);
  return { size, radius };
}

export function symbolInk({ marker, color, fill, width, blend, opacity }: Style<'symbol'>): SymbolInk {
  return { marker, outline: color, fill: fill ?? fade(color, FILL_OPACITY), width, blend, opacity };
}

export function symbolLegend(
  title: string,
  sizing: Sizing,
  { fill, outline, opacity, marker }: SymbolInk,
): LegendContent {
  const { entries, breaks } = sizing.legend(fade(fill || outline, opacity));
  return { title, type: 'circles', entries: entries.map((entry) => ({ ...entry, ...markerEntry(marker) })), breaks };
}

export function symbolPainter({ summary, style, z, pixelRatio }: PaintContext<'symbol'>): Painter {
  const found = style.field === undefined ? undefined : findField(summary, style.field, 'number');
  const field = found?.index;
  const ofPoints = mainKind(summary.kinds) === 'points';
  const averaged = found !== undefined && !ofPoints;
  const { size, radius } = dimensions(style);
  const columns = new Columns(z, size);
  const margin = columns.width + radius + 1;
  // Marks move a centre by up to half a cell, which is at most a thirtieth of the margin.
  const coarser = coarserFor(margin * 1.04);
  const layout = { columns, coarser, margin: margin + cellSize(z, coarser) / 2, field, averaged };
  const ink = symbolInk(style);

  const bin = { area: columns.width ** 2, coarser: Math.min(coarser, z) };
  const totals = summarize(averaged ? magnitudes(found.field) : toWeighted(binDistribution(summary, z, bin, field)));
  // Where no points are close together, a count of 1 should not have the largest circle.
  const sizing = sizingOf(style, totals, Math.max(totals.max, field === undefined ? 16 : 0), radius);
  const weights = wantedWeights(field);

  return {
    wanted: { ...weights, planes: ofPoints ? [...weights.planes, 'points'] : weights.planes },
    coarser,
    paint(grid, tile) {
      const circles = findClusters(grid, tile, layout).map(
        ({ column, row, total, n, mass, x, y }): PlacedSymbol => ({
          x: column * columns.width - tile.x * TILE_SIZE + x / mass,
          y: row * columns.width - tile.y * TILE_SIZE + y / mass,
          // Rounded, so that the last bits of a sum cannot change which of two equal circles is on top.
          radius: Math.fround(sizing.radiusOf(Math.abs(averaged ? total / n : total))),
          hollow: total < 0,
        }),
      );
      circles.sort((a, b) => b.radius - a.radius);
      return circles.length > 0 ? paintSymbols(circles, ink, pixelRatio) : undefined;
    },
    legend: () => symbolLegend(style.field ?? countedThings(summary.kinds), sizing, ink),
  };
}
