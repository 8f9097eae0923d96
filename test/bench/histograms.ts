// npm run bench -- histograms [--points 100000000] [--rounds 20]
// What the explorer's timeline, facet counts, samples and vector tiles cost on points with a time axis and a facet.
// Every request starts with an empty cache.
import { parseArgs } from 'node:util';
import { type Bounds, xToLon, yToLat } from '../../packages/core/geo/mercator.ts';
import { tileBox } from '../../packages/core/geo/tile.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { openStore } from '../../packages/store/open.ts';
import { seededRandom } from './random.ts';
import { builtVariant, DAYS, filterOf, KINDS, TIMED_STORE } from './timed-points.ts';
import { percentile } from './timing.ts';

const { values: flags } = parseArgs({
  options: { points: { type: 'string', default: '100000000' }, rounds: { type: 'string', default: '20' } },
});
const { name } = builtVariant('sliced', Number(flags.points));
const store = await openStore(TIMED_STORE);
const random = seededRandom(5);
const below = (limit: number): number => Math.floor(limit * random());

function selection(): Record<string, string> {
  const [first, last] = [below(DAYS), below(DAYS)].sort((a, b) => a - b);
  return filterOf({ first, last, kinds: [KINDS[below(8)], KINDS[below(8)]] });
}

/** A screen of 4 x 3 tiles of zoom 3 or 4, shifted by up to `offset` tiles. */
function screen(offset: number): string {
  const z = 3 + below(2);
  const corner = {
    z,
    x: below(2 ** z - 4) + offset * random(),
    y: 2 ** z / 4 + below(2 ** z / 2 - 2) + offset * random(),
  };
  const [{ left, top }, { right, bottom }] = [corner, { z, x: corner.x + 3, y: corner.y + 2 }].map((tile) =>
    tileBox(tile),
  );
  return ([xToLon(left + 0.5), yToLat(bottom - 0.5), xToLon(right + 0.5), yToLat(top - 0.5)] satisfies Bounds).join();
}

const QUESTIONS: Record<string, () => [string, Record<string, string>]> = {
  'timeline, world': () => ['histogram', { filter: selection().filter }],
  'facet counts, world': () => ['histogram', { field: 'kind', ...selection() }],
  'timeline, box on tile edges': () => ['histogram', { filter: selection().filter, bbox: screen(0) }],
  'timeline, any box': () => ['histogram', { filter: selection().filter, bbox: screen(1) }],
  'filtered count, any box': () => ['stats', { ...selection(), bbox: screen(1) }],
  'sample of 20': () => ['sample', { n: '20', seed: `${below(1e6)}` }],
  'sample of 1,000': () => ['sample', { seed: `${below(1e6)}` }],
  'filtered sample of 20': () => ['sample', { n: '20', ...selection() }],
  'vector tile, zoom 0': () => ['0/0/0.mvt', { field: 'kind', ...selection() }],
};

const rows: Record<string, object> = {};
for (const [title, question] of Object.entries(QUESTIONS)) {
  const runs: Record<'status' | 'reads' | 'bytes' | 'ms' | 'sent', number>[] = [];
  for (let round = 0; round < Number(flags.rounds); round++) {
    const [route, query] = question();
    const handle = createHandler({ store, log: (line) => runs.push(JSON.parse(line)) });
    await handle({
      method: 'GET',
      path: `/${name}/${route}`,
      query: `${new URLSearchParams(query)}`,
      headers: {},
      origin: '',
    });
  }
  const answered = runs.filter(({ status }) => status === 200);
  const spread = (key: keyof (typeof runs)[number], unit = 1): string =>
    [0.5, 1]
      .map((share) =>
        Math.round(
          percentile(
            answered.map((run) => run[key] / unit),
            share,
          ),
        ),
      )
      .join(' / ');
  rows[title] = {
    reads: spread('reads'),
    'kB read': spread('bytes', 1000),
    ms: spread('ms'),
    'kB sent': spread('sent', 1000),
    refused: runs.length - answered.length,
  };
}
console.log(`${flags.points} points, ${flags.rounds} requests each. Figures are median / greatest.`);
console.table(rows);
