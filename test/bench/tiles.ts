// Times tiles of the three large sets at every zoom, against Mapnik.
//   --sets points,lines  --zooms 0-4,12  --tiles 200
//   --alone       pixelquad only
//   --outline     outline the polygons as well as fill them, in both renderers
//   --reindex     index the sets afresh
//   --pictures    keep the first tile of each zoom, from each renderer, in .bench/pictures
//   --ogr2ogr     only time ogr2ogr and shapeindex on the points
import { mkdirSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { MAX_ZOOM, type Tile } from '../../packages/core/geo/tile.ts';
import type { Dataset } from '../../packages/dataset/read/dataset.ts';
import { renderTile } from '../../packages/render/layer/layer.ts';
import { drawChart } from './chart.ts';
import { BENCH, SETS, type SetName } from './data.ts';
import { indexedSet } from './indexed.ts';
import { makeShapefile, timeMapnik } from './mapnik.ts';
import { randomVertices, tilesAt } from './random-tiles.ts';
import { percentile, type Summary, summarize, type Timing, timeTile } from './timing.ts';

const LAST_MAPNIK_ZOOM = 14;
const WARM_UP = 150;
const VISITS = 200;

type Vertices = [number, number][];

interface Row {
  set: SetName;
  zoom: number;
  tiles: number;
  shape: Summary;
  density: Summary;
  mapnik?: Summary;
  visited: { shape: number; mapnik?: number };
}

const { values: options } = parseArgs({
  options: {
    sets: { type: 'string', default: SETS.join() },
    zooms: { type: 'string', default: `0-${MAX_ZOOM}` },
    tiles: { type: 'string', default: '200' },
    alone: { type: 'boolean' },
    outline: { type: 'boolean' },
    reindex: { type: 'boolean' },
    pictures: { type: 'boolean' },
    ogr2ogr: { type: 'boolean' },
  },
});
const count = Number(options.tiles);
const sets = SETS.filter((set) => options.sets.split(',').includes(set));
const zooms = options.zooms.split(',').flatMap((range) => {
  const [first, last = first] = range.split('-').map(Number);
  return Array.from({ length: last - first + 1 }, (_, step) => first + step);
});

// Like styles. Clipping spares Mapnik the parts of a large feature that lie outside the tile.
const SHAPE: Record<SetName, string> = {
  points: 'color=1f5fbf&radius=1.5',
  lines: 'color=1f5fbf&width=1',
  polygons: `color=1f5fbf&fill=9ec5f0&width=${options.outline ? 1 : 0}`,
};
const STROKE = '<LineSymbolizer stroke="#1f5fbf" stroke-width="1" clip="true"/>';
const SYMBOLIZERS: Record<SetName, string> = {
  points: '<DotSymbolizer fill="#1f5fbf" width="3" height="3"/>',
  lines: STROKE,
  polygons: `<PolygonSymbolizer fill="#9ec5f0" clip="true"/>${options.outline ? STROKE : ''}`,
};

/** Goes round again where a zoom has fewer tiles than turns. */
async function timePixelquad(dataset: Dataset, tiles: Tile[], style: string, turns = count): Promise<Timing[]> {
  const timings: Timing[] = [];
  for (let turn = 0; turn < turns; turn++) {
    timings.push(await timeTile(() => renderTile(dataset, tiles[turn % tiles.length], style, 1)));
  }
  return timings;
}

/** pixelquad's part of the rows of a set, and its timings at all zooms together. */
async function measurePixelquad(set: SetName, vertices: Vertices) {
  const dataset = await indexedSet(set, options);
  // Both renderers warm up on other tiles than they are timed on.
  for (const zoom of [3, 7, 11, 15]) {
    for (const style of [SHAPE[set], 'mode=density'])
      await timePixelquad(dataset, tilesAt(vertices.toReversed(), zoom, WARM_UP), style, WARM_UP);
  }
  const all = { shape: [] as Timing[], density: [] as Timing[] };
  const rows: Row[] = [];
  for (const zoom of zooms) {
    const tiles = tilesAt(vertices, zoom, count);
    const shape = await timePixelquad(dataset, tiles, SHAPE[set]);
    const density = await timePixelquad(dataset, tiles, 'mode=density');
    all.shape.push(...shape);
    all.density.push(...density);
    const visited = { shape: visitedMedian(vertices, tiles, shape) };
    rows.push({ set, zoom, tiles: tiles.length, shape: summarize(shape), density: summarize(density), visited });
    if (options.pictures)
      writeFileSync(picture(set, zoom, 'pixelquad'), await renderTile(dataset, tiles[0], SHAPE[set], 1));
  }
  return { set, vertices, rows, all };
}

async function addMapnik(row: Row, vertices: Vertices): Promise<void> {
  const { set, zoom } = row;
  const tiles = tilesAt(vertices, zoom, count);
  const first = options.pictures ? { ...tiles[0], saveAs: picture(set, zoom, 'mapnik') } : tiles[0];
  const warmUp = tilesAt(vertices.toReversed(), LAST_MAPNIK_ZOOM, 10);
  const timings = await timeMapnik(set, { symbolizers: SYMBOLIZERS[set], tiles: tiles.with(0, first), warmUp });
  row.mapnik = summarize(timings);
  row.visited.mapnik = visitedMedian(vertices, tiles, timings);
}

/** The median CPU when a tile counts once for each random vertex in it, as when people look where the data is. */
function visitedMedian(vertices: Vertices, tiles: Tile[], timings: Timing[]): number {
  const times = new Map(tiles.map(({ x, y }, i) => [`${x}/${y}`, timings[i].cpu]));
  const visits = vertices.slice(0, VISITS).map((vertex) => tilesAt([vertex], tiles[0].z, 1)[0]);
  return percentile(
    visits.flatMap(({ x, y }) => times.get(`${x}/${y}`) ?? []),
    0.5,
  );
}

function picture(set: SetName, zoom: number, renderer: string): string {
  mkdirSync(join(BENCH, 'pictures'), { recursive: true });
  return join(BENCH, 'pictures', `${set}-${zoom}-${renderer}.png`);
}

const figure = (value: number) => value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0);
const pair = (times?: Summary['cpu']) => (times ? `${figure(times.median)} / ${figure(times.p99)}` : '');
const ratio = (clock: 'cpu' | 'wall') => (row: Row) =>
  row.mapnik ? `${(row.mapnik[clock].median / row.shape[clock].median).toFixed(1)}×` : '';

const COLUMNS: Record<string, (row: Row) => string | number> = {
  Zoom: (row) => row.zoom,
  Tiles: (row) => row.tiles,
  'shape, CPU': (row) => pair(row.shape.cpu),
  'shape, wall': (row) => pair(row.shape.wall),
  'density, CPU': (row) => pair(row.density.cpu),
  'density, wall': (row) => pair(row.density.wall),
  ...(!options.alone && {
    'Mapnik, CPU': (row) => pair(row.mapnik?.cpu),
    'Mapnik, wall': (row) => pair(row.mapnik?.wall),
    'Ratio, CPU': ratio('cpu'),
    'Ratio, wall': ratio('wall'),
    'Ratio, by vertices': ({ visited }) => (visited.mapnik ? `${(visited.mapnik / visited.shape).toFixed(1)}×` : ''),
  }),
};
const printRow = (cells: (string | number)[]) => console.log(`| ${cells.join(' | ')} |`);

function chart(rows: Row[]): string {
  const medians = (set: SetName, key: 'shape' | 'density' | 'mapnik') =>
    rows.flatMap((row): [number, number][] => (row.set === set && row[key] ? [[row.zoom, row[key].cpu.median]] : []));
  const titles = {
    points: '5 million points',
    lines: 'Lines, 14 million vertices',
    polygons: 'Polygons, 8 million vertices',
  };
  const panels = sets.map((set) => ({
    title: titles[set],
    series: [
      { label: 'Mapnik', color: '#d55e00', points: medians(set, 'mapnik') },
      { label: 'pixelquad, shape', color: '#0072b2', points: medians(set, 'shape') },
      { label: 'pixelquad, density', color: '#0072b2', dashed: true, points: medians(set, 'density') },
    ],
  }));
  return drawChart(panels, 'Median CPU time a tile, PNG included (log scale; lower is better)');
}

async function compare(): Promise<void> {
  // Starting a process makes this one's memory fault again page by page, so Mapnik runs only when pixelquad is done.
  const measured = [];
  for (const set of sets) measured.push(await measurePixelquad(set, await randomVertices(set, 50_000, 1)));
  const rows = measured.flatMap((part) => part.rows);
  for (const { set, vertices, all } of measured) {
    console.log(`\n${set}: ms a tile, median / p99. A ratio is Mapnik's median over that of shape.\n`);
    printRow(Object.keys(COLUMNS));
    printRow(Object.keys(COLUMNS).map(() => '--:'));
    for (const row of rows.filter((row) => row.set === set)) {
      if (!options.alone && row.zoom <= LAST_MAPNIK_ZOOM) await addMapnik(row, vertices);
      printRow(Object.values(COLUMNS).map((cell) => cell(row)));
    }
    console.log(
      `\nAll zooms, CPU: shape ${pair(summarize(all.shape).cpu)}, density ${pair(summarize(all.density).cpu)}`,
    );
  }
  const machine = { cpu: cpus()[0].model, cores: cpus().length, node: process.version };
  writeFileSync(join(BENCH, 'tiles.json'), JSON.stringify({ machine, options, rows }, null, 2));
  // Only a whole comparison replaces the chart of the docs.
  const whole = !options.alone && !options.outline && count >= 100 && rows.length === SETS.length * (MAX_ZOOM + 1);
  const chartPath = whole ? join(BENCH, '../docs/images/benchmark.svg') : join(BENCH, 'tiles.svg');
  writeFileSync(chartPath, chart(rows));
  console.error(`\nWrote ${join(BENCH, 'tiles.json')} and ${chartPath}`);
}

if (options.ogr2ogr) {
  const { ogr2ogr, shapeindex } = await makeShapefile('points');
  console.log(
    `points: ogr2ogr ${figure(ogr2ogr)} s + shapeindex ${figure(shapeindex)} s = ${figure(ogr2ogr + shapeindex)} s`,
  );
} else {
  await compare();
}
