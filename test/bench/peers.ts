// npm run bench -- peers [millions] [--runs 3] [--only word]: indexing beside DuckDB, and drawing beside datashader.
import { execFileSync } from 'node:child_process';
import { createWriteStream, existsSync, mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { parseArgs } from 'node:util';
import { BENCH } from './data.ts';
import { seededRandom } from './random.ts';
import { timedPoints } from './timed-points.ts';
import { percentile } from './timing.ts';
import { builtCli, clusteredPlaces, scratchStore, seconds, tileAt, timeTiles } from './workbench.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '3' }, only: { type: 'string', default: '' } },
});
const total = Math.round(1e6 * Number(positionals[0] ?? 20));
const runs = Number(values.runs);
const folder = join(BENCH, 'data', `peers-${total}`);
const scratch = scratchStore();
const store = join(scratch, 'store');
const cli = builtCli();
const median = (figures: number[]): number => percentile(figures, 0.5);
const fixed = (value: number, digits = 1): number => Number(value.toFixed(digits));

function peer(args: string[], input?: unknown) {
  const script = join(import.meta.dirname, 'peers.py');
  const options = { input: JSON.stringify(input ?? null), encoding: 'utf8' } as const;
  return JSON.parse(execFileSync(process.env.PIXELQUAD_PYTHON ?? 'python3', [script, ...args], options));
}

function* rows(): Iterable<string> {
  const random = seededRandom(2);
  yield 'lon,lat,value,kind,time\n';
  for (const { coordinates, fields } of timedPoints(total)) {
    const lines = fields.kind.map((kind, i) => {
      const position = `${coordinates[2 * i].toFixed(6)},${coordinates[2 * i + 1].toFixed(6)}`;
      const time = new Date(fields.time[i]).toISOString().replace('.000', '');
      return `${position},${(-100 * Math.log(1 - random())).toFixed(1)},${kind},${time}\n`;
    });
    yield lines.join('');
  }
}

if (!existsSync(folder)) {
  console.error(`Making ${folder}`);
  const making = join(scratch, 'data');
  mkdirSync(making);
  await pipeline(rows(), createWriteStream(join(making, 'timed.csv')));
  const copies = { 'bare.csv': 'lon, lat', 'bare.parquet': 'lon, lat', 'fields.csv': 'lon, lat, value, kind' };
  for (const [file, columns] of Object.entries(copies))
    peer(['copy', join(making, 'timed.csv'), join(making, file), columns]);
  mkdirSync(join(BENCH, 'data'), { recursive: true });
  renameSync(making, folder);
}

/** The whole command, from the start of its process. */
async function index(file: string, fields: string[] = []): Promise<{ seconds: number; bytes: number }> {
  rmSync(store, { recursive: true, force: true });
  const args = [
    cli,
    'index',
    'points',
    join(folder, file),
    '--store',
    store,
    '--json',
    ...fields.flatMap((field) => ['--field', field]),
  ];
  let bytes = 0;
  const time = await seconds(() => {
    ({ bytes } = JSON.parse(execFileSync(process.execPath, args).toString()));
  });
  return { seconds: time, bytes };
}

const CASES: Record<string, string[]> = {
  'bare.csv': [],
  'bare.parquet': [],
  'fields.csv': ['value:number', 'kind:category'],
  'timed.csv': ['value:number', 'kind:category', 'time:time'],
};
const table: Record<string, object> = {};
for (const [file, fields] of Object.entries(CASES).filter(([file]) => file.includes(values.only))) {
  const sorted = join(scratch, 'sorted.parquet');
  const pairs = [];
  // The two take turns, so that a change in the machine's speed falls on both.
  for (let run = 0; run < runs; run++)
    pairs.push([await index(file, fields), peer(['sort', join(folder, file), sorted])]);
  const [own, duckDb] = [0, 1].map((side) => median(pairs.map((pair) => pair[side].seconds)));
  table[file] = {
    seconds: fixed(own),
    [`DuckDB ${pairs[0][1].version}`]: fixed(duckDb),
    ratio: fixed(own / duckDb, 2),
    'bytes a row': fixed(pairs[0][0].bytes / total),
    "DuckDB's": fixed(statSync(sorted).size / total),
  };
}
console.table(table);

if ('datashader'.includes(values.only)) {
  const csv = join(folder, 'bare.csv');
  const render = [
    cli,
    'render',
    'points',
    '--store',
    store,
    '--bbox',
    '-180,-85.05,180,85.05',
    '--zoom',
    '2',
    '--style',
    'mode=density',
  ];
  const pairs = [];
  for (let run = 0; run < runs; run++) {
    const indexing = (await index('bare.csv')).seconds;
    const drawing = await seconds(() => execFileSync(process.execPath, [...render, '-o', join(scratch, 'own.png')]));
    pairs.push([{ seconds: indexing + drawing }, peer(['first-map', csv, join(scratch, 'peer.png')])]);
  }
  const tiles = clusteredPlaces(3, 1).flatMap((place) => Array.from({ length: 15 }, (_, z) => tileAt(place, z)));
  const own = await timeTiles(store, 'points', tiles, 'mode=density');
  const name = `datashader ${pairs[0][1].version}`;
  const [ownMap, peerMap] = [0, 1].map((side) => fixed(median(pairs.map((pair) => pair[side].seconds))));
  console.table({
    'file to a map of 1,024 px, seconds': { pixelquad: ownMap, [name]: peerMap },
    'a tile of zooms 0 to 14, median ms': {
      pixelquad: fixed(median(own.map(({ wall }) => wall)), 2),
      [name]: fixed(median(peer(['tiles', csv], tiles).ms)),
    },
  });
}
