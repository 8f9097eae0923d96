// `npm run gallery`: redraws the pictures of docs/styles.md and docs/links.md, the table of styles, and the picture at the top of the README.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { feature } from 'topojson-client';
import type { GeometryCollection, Topology } from 'topojson-specification';
import { MemoryStore, Pixelquad } from '../packages/api/index.ts';
import { renderPoster } from '../packages/api/poster/poster.ts';
import { type Bounds, latToY, WORLD, xToLon, yToLat } from '../packages/core/geo/mercator.ts';
import { PatternLibrary } from '../packages/render/layer/patterns.ts';
import { borders, cities, countries } from './demo-data.ts';

/** Longitude and latitude of the centre, and zoom. */
type View = [number, number, number];

interface Picture {
  view: View;
  background: string;
  /** Each a dataset and a style, the lowest first. */
  layers: [string, string][];
}

const DOCS = join(import.meta.dirname, '../docs');
const SIZE = { width: 420, height: 280 };
const COLUMNS = 2;
const LIGHT = 'fbfaf7';
const DARK = '0d1019';
const LAND: Record<string, [string, string]> = {
  [LIGHT]: ['countries', 'fill=eceae4&width=0'],
  [DARK]: ['countries', 'fill=181c29&width=0'],
};

const EUROPE: View = [10, 48.5, 4];
const USA: View = [-87, 37, 4];
const ofCities = (view: View, background: string, style: string): Picture => ({
  view,
  background,
  layers: [LAND[background], ['cities', style]],
});
const alone = (name: string, view: View, style: string): Picture => ({
  view,
  background: LIGHT,
  layers: [[name, style]],
});

const onStates = (style: string): Picture => ({
  view: USA,
  background: LIGHT,
  layers: [
    ['states', 'fill=eceae4&color=fff'],
    ['states', style],
  ],
});

const GALLERY: Record<string, Picture> = {
  shape: alone('countries', [14, 56.5, 4], ''),
  presence: ofCities([79, 22, 4], LIGHT, 'mode=presence&color=222'),
  density: ofCities(EUROPE, DARK, 'mode=density'),
  screen: ofCities(USA, DARK, 'blend=screen&color=7a4416&radius=1'),
  heat: ofCities([-50, -21, 5], LIGHT, 'mode=heat'),
  'heat-weighted': ofCities([79, 22, 4], DARK, 'mode=heat&field=population&radius=10&ramp=inferno'),
  hex: ofCities(EUROPE, LIGHT, 'mode=hex&size=12'),
  category: ofCities([9, 47, 5], DARK, 'mode=category&field=country&radius=1'),
  choropleth: alone('counties', USA, 'mode=choropleth&field=towns&ramp=ylgnbu&classes=7&width=0.25'),
  symbol: ofCities([136, 35.5, 5], LIGHT, 'mode=symbol&field=population&color=d6336c&size=24&radius=24'),
  square: ofCities([79, 22, 4], LIGHT, 'mode=square&size=8&ramp=ylgnbu'),
  dots: onStates('mode=dots&field=population&per=25000&radius=0.6&color=a61e4d'),
  each: onStates('mode=symbol&each=true&field=population&radius=22&marker=square&color=0b7285'),
  markers: ofCities(
    [10.5, 51, 5],
    LIGHT,
    'mode=category&field=role&only=capital,regional seat&markers=capital:star,regional seat:triangle&radius=7',
  ),
  buffer: ofCities([135, -27, 3], LIGHT, 'mode=buffer&distance=100km'),
  overlay: ofCities(
    [26, -27, 5],
    LIGHT,
    'mode=buffer&distance=60km&intersect=countries&subtract=borders:30km&color=2b8a3e99',
  ),
  hatch: alone('counties', [-110, 38, 5], 'mode=category&field=state&pattern=hatch'),
  pattern: alone('countries', [-4, 54, 5], 'pattern=waves&color=2b6777'),
};

const HERO: Picture = {
  view: [17, 15, 3],
  background: DARK,
  layers: [
    LAND[DARK],
    ['cities', 'mode=heat&radius=7&ramp=27409900,2b4bb0,8450cc,e55a91&opacity=0.6'],
    ['cities', 'blend=screen&color=c8761f&radius=0.6'],
  ],
};

/** The pictures of docs/links.md. */
const LINKS: Record<string, Picture> = Object.fromEntries(
  ['flights', 'bundled-flights'].map((name) => {
    const style = 'mode=density&scale=log&ramp=24478060,1f4788,3f8fd0,ffe9b0,ffffff';
    const layers: Picture['layers'] = [LAND[DARK], [name, style], ['airports', 'color=ffd166&radius=1.2']];
    return [name, { view: [-96, 38.3, 4], background: DARK, layers }];
  }),
);

const require = createRequire(import.meta.url);
const store = new MemoryStore();
const folder = mkdtempSync(join(tmpdir(), 'pixelquad-gallery-'));

/** US counties, each with the code of its state and the number of towns in its bounding box for each square degree. */
function counties(towns: readonly number[][]) {
  const atlas: Topology<{ counties: GeometryCollection }> = require('us-atlas/counties-10m.json');
  return feature(atlas, atlas.objects.counties).features.flatMap(({ id, geometry }) => {
    if (geometry.type !== 'Polygon' && geometry.type !== 'MultiPolygon') return [];
    const numbers = geometry.coordinates.flat(3);
    const [lons, lats] = [0, 1].map((axis) => numbers.filter((_, i) => i % 2 === axis));
    const [west, east, south, north] = [Math.min(...lons), Math.max(...lons), Math.min(...lats), Math.max(...lats)];
    const inside = towns.filter(([lon, lat]) => lon >= west && lon <= east && lat >= south && lat <= north);
    const properties = { state: String(id).slice(0, 2), towns: inside.length / (east - west) / (north - south) };
    return { type: 'Feature', geometry, properties };
  });
}

/** US states, each with its population from the Census Bureau. */
function states() {
  const atlas: Topology<{ states: GeometryCollection }> = require('us-atlas/states-10m.json');
  const file = join(DOCS, '../node_modules/vega-datasets/data/population_engineers_hurricanes.csv');
  const rows = readFileSync(file, 'utf8')
    .split('\n')
    .map((line) => line.split(',').map(Number));
  return feature(atlas, atlas.objects.states).features.map(({ id, geometry }) => {
    const properties = { population: rows.find((row) => row[1] === Number(id))?.[2] };
    return { type: 'Feature', geometry, properties };
  });
}

/** The rows of a CSV of vega-datasets, below its header. */
function vegaRows(file: string): string[][] {
  const text = readFileSync(join(DOCS, '../node_modules/vega-datasets/data', file), 'utf8');
  const [, ...lines] = text.trim().split('\n');
  return lines.map((line) => line.trim().split(','));
}

/** The routes flown in the United States in 2008, from the Bureau of Transportation Statistics. */
function flights() {
  // A name may hold a comma, so the position is counted from the end of the row.
  const airports = new Map(vegaRows('airports.csv').map((row) => [row[0], row.slice(-2).map(Number)]));
  return vegaRows('flights-airport.csv').map(([origin, destination]) => {
    const [[lat0, lon0], [lat1, lon1]] = [origin, destination].map((code) => airports.get(code) ?? []);
    return { lon0, lat0, lon1, lat1 };
  });
}

function waves(): Uint8Array {
  const image = new PNG({ width: 14, height: 7 });
  for (let i = 0; i < 14 * 7; i++) {
    const crest = Math.max(0, 1 - Math.abs(Math.floor(i / 14) - 3 - 1.5 * Math.sin((Math.PI * i) / 7)));
    image.data.set([214 - 140 * crest, 234 - 90 * crest, 232 - 75 * crest, 255], 4 * i);
  }
  return PNG.sync.write(image);
}

/** Exactly that many pixels of the zoom. */
function boxOf([lon, lat, z]: View, { width, height }: typeof SIZE): Bounds {
  const pixel = WORLD / 256 / 2 ** z;
  const left = Math.round(((lon / 360 + 0.5) * WORLD) / pixel - width / 2) * pixel;
  const top = Math.round(latToY(lat) / pixel - height / 2) * pixel;
  return [xToLon(left), yToLat(top + height * pixel), xToLon(left + width * pixel), yToLat(top)];
}

async function draw(file: string, { view, background, layers }: Picture, size: typeof SIZE): Promise<void> {
  const canvas = new PNG(size);
  canvas.data.fill(`${background}ff`, 'hex');
  for (const [name, style] of layers) {
    const output = join(folder, 'layer.png');
    await renderPoster(store, name, { output, style, bbox: boxOf(view, size), zoom: view[2], scale: 1 });
    const { data } = PNG.sync.read(readFileSync(output));
    for (let at = 0; at < data.length; at++) {
      if (at % 4 < 3) canvas.data[at] += Math.round(((data[at] - canvas.data[at]) * data[at | 3]) / 255);
    }
  }
  writeFileSync(file, PNG.sync.write(canvas, { colorType: 2, filterType: 0, deflateStrategy: 0 }));
}

function table(): string {
  const cells = Object.entries(GALLERY).map(([name, { layers }]) => {
    const style = layers[layers.length - 1][1];
    return `![${name}](images/styles/${name}.png)<br>${style ? `\`${style}\`` : 'no parameters'}`;
  });
  const rows = [Array(COLUMNS).fill(''), Array(COLUMNS).fill('---')];
  while (cells.length > 0) rows.push(cells.splice(0, COLUMNS));
  return rows.map((row) => `| ${row.join(' | ')} |`).join('\n');
}

const pixelquad = await Pixelquad.open({ store });
const towns = cities();
const places = towns.flatMap(({ geometry }) => (geometry.type === 'Point' ? [geometry.coordinates] : []));
await pixelquad.index('cities', towns, { fields: ['country:category', 'role:category', 'population:number'] });
await pixelquad.index('countries', countries(), { fields: ['name:category'] });
await pixelquad.index('counties', counties(places.filter(([lon]) => lon < -60)), {
  fields: ['state:category', 'towns:number'],
});
await pixelquad.index('states', states(), { fields: ['population:number'] });
await pixelquad.index('borders', borders());
const routes = flights();
await pixelquad.index('airports', { coordinates: routes.flatMap(({ lon0, lat0 }) => [lon0, lat0]) });
await pixelquad.index('flights', routes, { from: 'lon0,lat0', to: 'lon1,lat1' });
await pixelquad.index('bundled-flights', routes, { from: 'lon0,lat0', to: 'lon1,lat1', bundle: true });
await new PatternLibrary(store).add('waves', waves());

mkdirSync(join(DOCS, 'images/styles'), { recursive: true });
for (const [name, picture] of Object.entries(GALLERY))
  await draw(join(DOCS, `images/styles/${name}.png`), picture, SIZE);
for (const [name, picture] of Object.entries(LINKS))
  await draw(join(DOCS, `images/${name}.png`), picture, { width: 760, height: 440 });
await draw(join(DOCS, 'images/hero.png'), HERO, { width: 1840, height: 880 });
const manual = join(DOCS, 'styles.md');
const marked = /(?<=<!-- gallery -->\n).*(?=<!-- \/gallery -->)/s;
writeFileSync(manual, readFileSync(manual, 'utf8').replace(marked, `${table()}\n`));
rmSync(folder, { recursive: true });
await pixelquad.close();
