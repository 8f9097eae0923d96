// Indexes this many million clustered points (default 10) with a key, a day and a kind, and times that as the rebuild.
// Then it replaces 1,000 scattered features and deletes one day, and times tiles before and after each.
// --number-keys stores the key as a number, and --plain leaves out --time and --facet. --store DIR keeps the index.
import { parseArgs } from 'node:util';
import { Pixelquad } from '../../packages/api/index.ts';
import { clusteredPoints } from './points.ts';
import { DAY, filterOf, KINDS, START, timedPoints } from './timed-points.ts';
import { summarize } from './timing.ts';
import { clusteredPlaces, scratchStore, seconds, tileAt, timeTiles } from './workbench.ts';

const REPLACED = 1000;
const DELETED_DAY = 500;
const flag = { type: 'boolean' } as const;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { 'number-keys': flag, plain: flag, store: { type: 'string' } },
});
const total = Math.round(Number(positionals[0] ?? 10) * 1e6);
const store = flags.store ?? scratchStore();
const pixelquad = await Pixelquad.open({ store, autoCompact: false });

const replacedIds = Array.from({ length: REPLACED }, (_, i) => Math.floor((i * total) / REPLACED));
let inDeletedDay = 0;

function* keyedPoints() {
  const replaced = new Set(replacedIds);
  let first = 0;
  for (const { coordinates, fields } of timedPoints(total)) {
    const id = fields.time.map((_, i) => first + i);
    for (let i = 0; i < id.length; i++) {
      if (Math.floor((fields.time[i] - START) / DAY) === DELETED_DAY && !replaced.has(id[i])) inDeletedDay++;
    }
    first += id.length;
    yield { coordinates, fields: { ...fields, id } };
  }
}

async function timed(label: string, work: (onTask: (task: { phase: string; ms: number }) => void) => Promise<unknown>) {
  const phases = new Map<string, number>();
  const before = process.cpuUsage();
  const wall = await seconds(() => work(({ phase, ms }) => phases.set(phase, (phases.get(phase) ?? 0) + ms / 1000)));
  const { user, system } = process.cpuUsage(before);
  const parts = [...phases].flatMap(([phase, time]) => (time >= 0.05 ? `${phase} ${time.toFixed(1)}` : []));
  console.log(`${label}: ${wall.toFixed(2)} s, ${((user + system) / 1e6).toFixed(1)} s of CPU (${parts.join(', ')})`);
  return wall;
}

async function expectTotal(expected: number): Promise<void> {
  const sum = (await pixelquad.counts('points', { z: 0, x: 0, y: 0 })).reduce((a, b) => a + b, 0);
  if (sum !== expected) throw new Error(`The zoom 0 tile sums to ${sum}, and not to ${expected}`);
}

const versions = [];
const fields = ['time:time', 'kind:category', ...(flags['number-keys'] ? ['id:number'] : [])];
const options = { key: 'id', fields, ...(!flags.plain && { time: 'time:day', facets: ['kind'] }) };
const rebuild = await timed(`Indexing ${total} points`, (onTask) =>
  pixelquad.index('points', keyedPoints(), { ...options, onTask }),
);
versions.push(await pixelquad.info('points'));

const [{ coordinates }] = clusteredPoints(REPLACED, 2);
const rows = {
  id: replacedIds,
  time: replacedIds.map((_, i) => START + (i % DELETED_DAY) * DAY),
  kind: replacedIds.map((id) => KINDS[id % 7]),
};
const replacing = await timed(`Replacing ${REPLACED}`, (onTask) =>
  pixelquad.index('points', { coordinates, fields: rows }, { append: true, onTask }),
);
await expectTotal(total);
versions.push(await pixelquad.info('points'));

const datetime = new Date(START + DELETED_DAY * DAY).toISOString().slice(0, 10);
const deleting = await timed(`Deleting a day of ${inDeletedDay}`, (onTask) =>
  pixelquad.delete('points', { datetime, onTask }),
);
await expectTotal(total - inDeletedDay);
versions.push(await pixelquad.info('points'));
await pixelquad.close();
console.log(`A rebuild takes ${(rebuild / replacing).toFixed(1)} times as long as the replacement`);
console.log(`A rebuild takes ${(rebuild / deleting).toFixed(1)} times as long as the deletion`);
console.log(`MB: ${versions.map(({ bytes }) => (bytes / 1e6).toFixed(1)).join(', ')}`);

console.log('Median / p99 ms of CPU a tile, zooms 0 to 18: as built, after the replacement, after the deletion');
const tiles = clusteredPlaces(20, 1).flatMap((place) => Array.from({ length: 19 }, (_, z) => tileAt(place, z)));
const filter = new URLSearchParams(filterOf({ first: 300, last: 665, kinds: KINDS.slice(0, 2) }));
const styles = ['mode=shape', 'mode=density', 'mode=category&field=kind'];
for (const style of [...styles, ...(flags.plain ? [] : styles.slice(0, 2).map((style) => `${style}&${filter}`))]) {
  const timings = [];
  for (const { version } of versions)
    timings.push(summarize(await timeTiles(store, `points@${version}`, tiles, style)).cpu);
  const cells = timings.map(({ median, p99 }) => `${median.toFixed(2)} / ${p99.toFixed(1)}`);
  const ratio = Math.max(...timings.map(({ median }) => median)) / timings[0].median;
  console.log(
    `${style.replace(`&${filter}`, ', filtered').padEnd(26)}${cells.join(',  ')}  (${ratio.toFixed(2)} times)`,
  );
}
