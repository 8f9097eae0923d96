// Proportional circles. The points of each square of `size` pixels make one circle at their centre of mass, so a point
// that is alone has its own circle in its own place, and a tile has a bounded number of them. A line or polygon has no
// one place in a Grid: it gets a circle in each square that it touches, for the mean of the field there.

import { TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { type Grid, ROW_WORDS, SIDE } from '../../core/raster/grid.ts';
import { badValue } from '../../core/validation/query.ts';
import { type Circle, paintCircles } from '../paint/circles.ts';
import { Columns, cellSize, coarserFor, forEachCell } from '../paint/surroundings.ts';
import { Classifier, classBreaks, summarize } from '../style/classing.ts';
import { type Colour, fade } from '../style/colour.ts';
import { binDistribution, magnitudes, mainKind, toWeighted } from '../style/distributions.ts';
import { findField } from '../style/fields.ts';
import {
  classEntries,
  countedThings,
  formatNumber,
  type LegendContent,
  roundToDigits,
  swatch,
} from '../style/legend.ts';
import type { Style } from '../style/style.ts';
import { type PaintContext, type Painter, wantedWeights, weightsOf } from './painter.ts';

const DEFAULT_SIZE = 32;
const RADIUS_PER_SIZE = 0.625;
const MAX_RADIUS = 64;
/** Every value gets at least this radius, so that it is visible. */
const MIN_RADIUS = 1.5;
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

interface Sizing {
  radiusOf(magnitude: number): number;
  legend(colour: Colour): Pick<LegendContent, 'entries' | 'breaks'>;
}

function proportional(low: number, high: number, largest: number): Sizing {
  const radiusOf = (value: number) => Math.max(MIN_RADIUS, largest * Math.sqrt(Math.min(1, value / high)));
  const round = (value: number) => roundToDigits(high >= 1 && Number.isInteger(low) ? Math.ceil(value) : value, 1);
  const values = [...new Set([round(high / 25), round(high / 4), roundToDigits(high, 3)])].filter(
    (v) => v <= 1.01 * high,
  );
  return {
    radiusOf,
    legend: (colour) => ({
      entries: values.map((value) => ({ ...swatch(formatNumber(value), colour), value, radius: radiusOf(value) })),
      breaks: values,
    }),
  };
}

/** The radii of classes rise in even steps. */
function graded(breaks: number[], low: number, high: number, largest: number): Sizing {
  const classes = new Classifier(breaks);
  const radii = [...breaks, high].map((_, i) => Math.max(MIN_RADIUS, (largest * (i + 0.5)) / (breaks.length + 0.5)));
  return {
    radiusOf: (value) => radii[classes.classOf(value)],
    legend(colour) {
      const entries = classEntries(breaks, low, high, new Array(radii.length).fill(colour));
      return { entries: entries.map((entry, i) => ({ ...entry, radius: radii[i] })), breaks };
    },
  };
}

function dimensions({ size: givenSize, radius: givenRadius }: Style<'symbol'>): { size: number; radius: number } {
  const size = givenSize ?? Math.max(DEFAULT_SIZE, givenRadius ?? 0);
  const radius = givenRadius ?? Math.min(MAX_RADIUS, RADIUS_PER_SIZE * size);
  if (radius > size) throw badValue('radius', String(radius), `at most size, which is ${size}`);
  return { size, radius };
}

export function symbolPainter({ summary, style, z, pixelRatio }: PaintContext<'symbol'>): Painter {
  const { color, opacity, width, blend } = style;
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
  const ink = { outline: color, fill: style.fill ?? fade(color, FILL_OPACITY), width, blend, opacity };

  const bin = { area: columns.width ** 2, coarser: Math.min(coarser, z) };
  const totals = summarize(averaged ? magnitudes(found.field) : toWeighted(binDistribution(summary, z, bin, field)));
  // Where no points are close together, a count of 1 should not have the largest circle.
  const [low, high] = style.domain ?? [totals.min, Math.max(totals.max, field === undefined ? 16 : 0)];
  if (high <= 0) throw badValue('domain', `${low},${high}`, 'a range that reaches above 0');
  const classed = style.classes !== undefined || style.breaks !== undefined;
  const breaks =
    classed && classBreaks({ ...totals, min: low, max: high }, style.breaks ?? 'jenks', style.classes ?? 5);
  const sizing = breaks ? graded(breaks, low, high, radius) : proportional(low, high, radius);
  const weights = wantedWeights(field);

  return {
    wanted: { ...weights, planes: ofPoints ? [...weights.planes, 'points'] : weights.planes },
    coarser,
    paint(grid, tile) {
      const circles = findClusters(grid, tile, layout).map(
        ({ column, row, total, n, mass, x, y }): Circle => ({
          x: column * columns.width - tile.x * TILE_SIZE + x / mass,
          y: row * columns.width - tile.y * TILE_SIZE + y / mass,
          // Rounded, so that the last bits of a sum cannot change which of two equal circles is on top.
          radius: Math.fround(sizing.radiusOf(Math.abs(averaged ? total / n : total))),
          hollow: total < 0 && width > 0 && color !== 0,
        }),
      );
      circles.sort((a, b) => b.radius - a.radius);
      return circles.length > 0 ? paintCircles(circles, ink, pixelRatio) : undefined;
    },
    legend: () => ({
      title: style.field ?? countedThings(summary.kinds),
      type: 'circles',
      ...sizing.legend(fade(ink.fill || color, opacity)),
    }),
  };
}
