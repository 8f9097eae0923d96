// npm run bench -- filters [millions] [--reindex]: filtered tiles of clustered points with a time axis and a facet.
import { createHash } from 'node:crypto';
import { parseArgs } from 'node:util';
import type { Tile } from '../../packages/core/geo/tile.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import type { Dataset } from '../../packages/dataset/read/dataset.ts';
import { renderTile, tileCounts } from '../../packages/render/layer/layer.ts';
import { DirectoryStore } from '../../packages/store/directory.ts';
import { planesOf } from '../integration/scenes.ts';
import { hasDuckDb, timeDuckDb } from './duckdb.ts';
import { seededRandom } from './random.ts';
import { builtVariant, type Choice, DAYS, filterOf, KINDS, SUBSET, TIMED_STORE } from './timed-points.ts';
import { percentile } from './timing.ts';
import { clusteredPlaces, tileAt } from './workbench.ts';

const { values, positionals } = parseArgs({ allowPositionals: true, options: { reindex: { type: 'boolean' } } });
const total = Math.round(1e6 * Number(positionals[0] ?? 100));
const ZOOMS = Array.from({ length: 17 }, (_, z) => z);
/** Tiles for each zoom: of the main figures, of each other style, beside DuckDB, and against the subset. */
const TILES = { main: 100, style: 20, duckDb: 11, subset: 8 };

const fixed = (value: number, digits = 1): number => Number(value.toFixed(digits));
const median = (figures: number[]): number => percentile(figures, 0.5);

const [bare, fields, sliced, subset] = (['bare', 'fields', 'sliced', 'subset'] as const).map((variant) =>
  builtVariant(variant, total, values.reindex),
);
console.log(`\nBuilds of ${total.toLocaleString('en-US')} points`);
console.table(
  [bare, fields, sliced].map(({ name, bytes, seconds, cpuSeconds, peakBytes }) => ({
    name,
    MB: fixed(bytes / 1e6),
    'size / fields': fixed(bytes / fields.bytes, 2),
    'size / bare': fixed(bytes / bare.bytes, 2),
    seconds: fixed(seconds),
    'CPU seconds': fixed(cpuSeconds),
    'time / fields': fixed(seconds / fields.seconds, 2),
    'time / bare': fixed(seconds / bare.seconds, 2),
    'peak MB': fixed(peakBytes / 1e6, 0),
  })),
);

const meter = { reads: 0, bytes: 0 };
const catalogue = new Catalogue(new DirectoryStore(TIMED_STORE), { keepPages: false });
const dataset = await catalogue.open(sliced.name, undefined, meter);

/** Tiles lie under random points, so dense places come up as often as their points do. */
const places = clusteredPlaces(TILES.main, 1);
const random = seededRandom(7);
function randomChoice(): Choice {
  const [first, last] = [random(), random()].map((share) => Math.floor(share * DAYS)).sort((a, b) => a - b);
  const share = random();
  const kinds = KINDS.filter(() => random() < share + 0.2);
  return kinds.length > 0 ? { first, last, kinds } : randomChoice();
}
const queries = ZOOMS.map((z) => places.map((place) => ({ tile: tileAt(place, z), choice: randomChoice() })));
const firstOfEach = (count: number) => queries.flatMap((list) => list.slice(0, count));

interface Cost {
  ms: number;
  reads: number;
  bytes: number;
}

/** Runs each query twice and measures the second run, so directories are cached. No page or slice is ever kept. */
async function measure(
  list: (typeof queries)[number],
  work: (tile: Tile, choice: Choice) => Promise<unknown>,
): Promise<Cost[]> {
  const costs: Cost[] = [];
  for (const { tile, choice } of [...list, ...list]) {
    meter.reads = meter.bytes = 0;
    const start = performance.now();
    await work(tile, choice);
    costs.push({ ms: performance.now() - start, ...meter });
  }
  return costs.slice(list.length);
}

function summary(costs: Cost[]) {
  const times = costs.map(({ ms }) => ms);
  return {
    'median ms': fixed(median(times), 2),
    'p99 ms': fixed(percentile(times, 0.99)),
    'most reads': Math.max(...costs.map(({ reads }) => reads)),
    'most MB': fixed(Math.max(...costs.map(({ bytes }) => bytes)) / 1e6, 2),
  };
}

const png =
  (style: string, pixelRatio: 1 | 2 = 1) =>
  (tile: Tile, choice: Choice) =>
    renderTile(dataset.where(filterOf(choice)), tile, style, pixelRatio);
console.log('\nPNG tiles of mode=density, each with its own range of days and set of kinds');
const costs = await measure(queries.flat(), png('mode=density'));
const ofZoom = (z: number): Cost[] => costs.slice(z * TILES.main, (z + 1) * TILES.main);
console.table({ ...Object.fromEntries(ZOOMS.map((z) => [z, summary(ofZoom(z))])), all: summary(costs) });

console.log('\nOther styles, over all zooms');
const styles: Record<string, object> = {
  'mode=density @2x': summary(await measure(firstOfEach(TILES.style), png('mode=density', 2))),
};
for (const style of ['mode=heat', 'mode=shape', 'mode=category&field=kind']) {
  styles[style] = summary(await measure(firstOfEach(TILES.style), png(style)));
}
console.table(styles);

console.log('\nUnfiltered tiles of mode=density');
const unfiltered: Record<string, object> = {};
for (const { name } of [bare, fields, sliced]) {
  const whole = await catalogue.open(name, undefined, meter);
  unfiltered[name] = summary(await measure(queries.flat(), (tile) => renderTile(whole, tile, 'mode=density')));
}
console.table(unfiltered);

/** The digests of all planes. The two datasets have the kind at different positions. */
async function digestsOf(from: Dataset, tile: Tile): Promise<string> {
  const kind = from.manifest.fields.findIndex(({ name }) => name === 'kind');
  const planes = await planesOf(from, tile, { planes: ['count', 'fine', 'points'], fields: [kind] });
  return Object.entries(planes)
    .map(([name, digest]) => `${name.replace(/^\d+ /, '')} ${digest}`)
    .sort()
    .join();
}
const built = await catalogue.open(subset.name);
const compared = firstOfEach(TILES.subset);
let differing = 0;
for (const { tile } of compared)
  if ((await digestsOf(dataset.where(filterOf(SUBSET)), tile)) !== (await digestsOf(built, tile))) differing++;
console.log(
  `\nAgainst a dataset of the ${subset.features.toLocaleString('en-US')} matching rows, ${differing} of ${compared.length} tiles differ in some plane`,
);

if (hasDuckDb()) {
  const shared = firstOfEach(TILES.duckDb);
  const counts = (tile: Tile, choice: Choice) => tileCounts(dataset.where(filterOf(choice)), tile);
  const ours = await measure(shared, counts);
  const { version, results } = await timeDuckDb(total, shared);
  let unlike = 0;
  for (const [i, { tile, choice }] of shared.entries()) {
    if (
      createHash('sha1')
        .update(await counts(tile, choice))
        .digest('hex') !== results[i].digest
    )
      unlike++;
  }
  differing += unlike;
  console.log(
    `\nThe grid of counts beside DuckDB ${version}, in median ms. ${unlike} of ${shared.length} grids differ`,
  );
  console.table(
    ZOOMS.map((z) => {
      const [own, duckDb] = [ours, results].map((all) =>
        median(all.slice(z * TILES.duckDb, (z + 1) * TILES.duckDb).map(({ ms }) => ms)),
      );
      return { pixelquad: fixed(own, 2), DuckDB: fixed(duckDb), 'times as fast': fixed(duckDb / own) };
    }),
  );
} else console.log('\nDuckDB is left out. Set PIXELQUAD_PYTHON to a Python that has duckdb, numpy and pyarrow.');
console.log(`Peak memory while serving: ${fixed(process.resourceUsage().maxRSS / 1000, 0)} MB`);
if (differing > 0) process.exitCode = 1;
