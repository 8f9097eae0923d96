// Times every style on the densest set, and the costliest URLs on inputs made to be the worst for them.
//   --points 5000000  --tiles 30  --only <text in the style>  --part defaults|limits  --reindex
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { type Input, Pixelquad } from '../../packages/api/index.ts';
import { WORLD, xToLon, yToLat } from '../../packages/core/geo/mercator.ts';
import type { Tile } from '../../packages/core/geo/tile.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import type { Dataset } from '../../packages/dataset/read/dataset.ts';
import { renderTile } from '../../packages/render/layer/layer.ts';
import { DirectoryStore } from '../../packages/store/directory.ts';
import { BENCH } from './data.ts';
import { clusteredPoints } from './points.ts';
import { seededRandom } from './random.ts';
import { tilesAt } from './random-tiles.ts';
import { summarize, type Timing, timeTile } from './timing.ts';

const { values: options } = parseArgs({
  options: {
    points: { type: 'string', default: '5000000' },
    tiles: { type: 'string', default: '30' },
    only: { type: 'string', default: '' },
    part: { type: 'string' },
    reindex: { type: 'boolean' },
  },
});

const STORE = join(BENCH, 'styles');
const ZOOMS = [0, 2, 4, 6, 8, 10, 14];
const DEFAULTS = [
  'mode=shape',
  'mode=shape&blend=screen',
  'mode=presence',
  'mode=density',
  'mode=heat',
  'mode=heat&field=value',
  'mode=hex',
  'mode=hex&field=value',
  'mode=category&field=kind',
  'mode=category&field=kind&only=k1,k2',
  'mode=category&field=kind&blend=multiply',
  'mode=choropleth&field=value',
  'mode=symbol',
  'mode=symbol&field=value',
  'mode=auto',
];
const WIDEST = 'radius=15&width=30';
const LIMITS = [
  WIDEST,
  'radius=6&width=12',
  `${WIDEST}&blend=multiply&color=8ac4`,
  'mode=density&spread=8',
  'mode=heat&radius=8&field=value',
  'mode=heat&radius=128&field=value',
  'mode=hex&size=4&field=value&aggregate=mean',
  'mode=hex&size=256',
  `mode=category&field=kind&${WIDEST}&only=(other)`,
  `mode=category&field=kind&${WIDEST}&blend=screen`,
  'mode=category&field=kind&radius=0.25&width=0.25&blend=multiply&opacity=0.9',
  `mode=choropleth&field=value&${WIDEST}&breaks=jenks&classes=12`,

  'mode=symbol&size=8&radius=8&field=value&domain=0,1&blend=screen',
  'mode=symbol&size=64&radius=64',
];

const random = seededRandom(1);
const fieldsFor = (length: number, kinds: number, skew: number) => ({
  kind: Array.from({ length }, () => `k${Math.floor(kinds * random() ** skew)}`),
  value: Float64Array.from({ length }, () => 1000 * random() ** 3),
});

function* cities() {
  for (const { coordinates } of clusteredPoints(Number(options.points), 1)) {
    yield { coordinates, fields: fieldsFor(coordinates.length / 2, 8, 2) };
  }
}

const anywhere = (): number[] => [xToLon(random() * WORLD), yToLat(random() * WORLD)];

/** At zoom 0 every pixel holds dozens of points, of many categories, and no two neighbours are alike. */
function* noise() {
  for (let batch = 0; batch < 120; batch++) {
    yield { coordinates: Array.from({ length: 16_384 }, anywhere).flat(), fields: fieldsFor(16_384, 70, 1) };
  }
}

/** Triangles across the whole world, each over many of the others. */
function* shards() {
  const { kind, value } = fieldsFor(2000, 70, 1);
  for (let i = 0; i < kind.length; i++) {
    const geometry = { type: 'Polygon', coordinates: [[anywhere(), anywhere(), anywhere()]] };
    yield { type: 'Feature', geometry, properties: { kind: kind[i], value: value[i] } };
  }
}

/** It keeps no page from one tile to the next. */
async function indexed(name: string, input: () => Input): Promise<Dataset> {
  const open = () => new Catalogue(new DirectoryStore(STORE), { keepPages: false });
  if (options.reindex || !(await open().names()).includes(name)) {
    const pixelquad = await Pixelquad.open({ store: STORE });
    await pixelquad.index(name, input(), { fields: ['kind:category', 'value:number'] });
    await pixelquad.close();
  }
  return open().open(name);
}

async function time(dataset: Dataset, tiles: Tile[], style: string, scale: 1 | 2, turns: number): Promise<Timing[]> {
  const timings: Timing[] = [];
  for (let turn = 0; turn < turns; turn++) {
    timings.push(await timeTile(() => renderTile(dataset, tiles[turn % tiles.length], style, scale)));
  }
  return timings;
}

const printRow = (cells: (string | number)[]) => console.log(`| ${cells.join(' | ')} |`);
const chosen = (styles: string[]) => styles.filter((style) => style.includes(options.only));

async function timeDefaults(): Promise<void> {
  const dataset = await indexed(`cities-${options.points}`, cities);
  const turns = Number(options.tiles);
  const [{ coordinates }] = clusteredPoints(4096, 2);
  const places = Array.from({ length: 4096 }, (_, i): [number, number] => [coordinates[2 * i], coordinates[2 * i + 1]]);
  console.log(`\nMedian ms of CPU a tile, PNG included, on ${options.points} points with 8 categories and a number.\n`);
  printRow(['Style', ...ZOOMS.map((z) => `z${z}`), 'All']);
  printRow(['---', ...ZOOMS.map(() => '--:'), '--:']);
  for (const style of chosen(DEFAULTS)) {
    for (const z of [3, 9]) await time(dataset, tilesAt(places, z, turns), style, 1, turns);
    const byZoom: Timing[][] = [];
    for (const z of ZOOMS) byZoom.push(await time(dataset, tilesAt(places, z, turns), style, 1, turns));
    printRow([
      `\`${style}\``,
      ...[...byZoom, byZoom.flat()].map((timings) => summarize(timings).cpu.median.toFixed(1)),
    ]);
  }
}

async function timeLimits(): Promise<void> {
  const sets = [await indexed('noise', noise), await indexed('shards', shards)];
  const tiles = [0, 1, 2, 3, 4, 5].map((z) => ({ z, x: (2 ** z) >> 1, y: (2 ** z) >> 1 }));
  console.log(
    '\nMs of CPU for an @2x tile at the limits of the parameters: the median of 5, at the slowest of zooms 0 to 5.\n',
  );
  printRow(['Style', '2 million points of noise', '2,000 triangles over one another']);
  printRow(['---', '--:', '--:']);
  for (const style of chosen(LIMITS)) {
    const cells: string[] = [];
    for (const dataset of sets) {
      const medians: number[] = [];
      for (const tile of tiles) medians.push(summarize(await time(dataset, [tile], style, 2, 5)).cpu.median);
      cells.push(`${Math.max(...medians).toFixed(0)} (z${medians.indexOf(Math.max(...medians))})`);
    }
    printRow([`\`${style}\``, ...cells]);
  }
}

if (options.part !== 'limits') await timeDefaults();
if (options.part !== 'defaults') await timeLimits();
