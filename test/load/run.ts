import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { installBeside } from '../../scripts/install-beside.ts';
import { costOf, READ_DELAY_MS } from './cost.ts';
import { DATASET, type Logged, startLocal, TIMED_DATASET } from './local.ts';
import type { Timed } from './visits.mts';

// npm run load [-- --points <n>]                       on loopback, while the dataset is republished
// npm run load -- <url> --dataset <name> [--token t | --cookie c]  on a deployment of your own
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    dataset: { type: 'string', default: DATASET },
    cookie: { type: 'string' },
    token: { type: 'string' },
    points: { type: 'string', default: '1000000' },
  },
});
const FUNCTION_MB = 512;
const CACHE_MB = 128;

const artillery = installBeside(import.meta.dirname, 'artillery');
const folder = mkdtempSync(join(tmpdir(), 'pixelquad-load-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const local = positionals[0] ? undefined : await startLocal(folder, Number(values.points));
const target = local?.url ?? positionals[0].replace(/\/+$/, '');
const headers = {
  ...(values.cookie && { cookie: values.cookie }),
  ...(values.token && { authorization: `Bearer ${values.token}` }),
};
const failures: string[] = [];

async function getJson(path: string) {
  const answer = await fetch(target + path, { headers });
  if (!answer.ok) throw new Error(`${target}${path} gave ${answer.status}: ${await answer.text()}`);
  return answer.json();
}

/** Returns undefined for a dataset with no time field. */
async function planTimed(name: string): Promise<Timed | undefined> {
  const { fields, version } = (await getJson(`/${name}.json`)).pixelquad;
  const [time, category] = ['time', 'category'].map((wanted) => fields.find(({ type }) => type === wanted));
  if (!time?.count) return undefined;
  const [firstDay, lastDay] = [time.min, time.max].map((end) => Math.floor(new Date(end).getTime() / 86_400_000));
  const filters = (category?.categories ?? []).map(
    ({ value }) => `"${category.name.replaceAll('"', '""')}" = '${value.replaceAll("'", "''")}'`,
  );
  return {
    places: local?.timedPlaces ?? places,
    datasets: local?.timedCopies ?? [`${name}@${version}`],
    firstDay,
    days: lastDay - firstDay + 1,
    filters,
  };
}

async function samplePlaces(): Promise<number[][]> {
  const { features } = await getJson(`/${values.dataset}/sample?bbox=-180,-85,180,85&n=1000`);
  return features.map(({ geometry }) => geometry.coordinates.flat(3).slice(0, 2));
}

async function runScenario(name: string) {
  const output = join(folder, `${name}.json`);
  const overrides = JSON.stringify({ config: { http: { defaults: { headers } } } });
  const child = spawn(
    artillery,
    ['run', `${name}.yml`, '--quiet', '--target', target, '--output', output, '--overrides', overrides],
    {
      cwd: import.meta.dirname,
      env: {
        ...process.env,
        ARTILLERY_DISABLE_TELEMETRY: 'true',
        AWS_EC2_METADATA_DISABLED: 'true',
        PIXELQUAD_LOAD_DATASET: values.dataset,
      },
      stdio: ['ignore', 'inherit', 'inherit'],
    },
  );
  if ((await once(child, 'exit'))[0] !== 0) failures.push(`${name}.yml missed one of its thresholds`);
  if (!existsSync(output)) throw new Error(`artillery could not run ${name}.yml`);
  const { counters, summaries } = JSON.parse(readFileSync(output, 'utf8')).aggregate;
  const { p50, p99 } = summaries['http.response_time'];
  const requests = counters['http.requests'];
  return { requests, errors: requests - (counters['http.codes.200'] ?? 0), 'p50 ms': p50, 'p99 ms': p99 };
}

/** The inputs of the cost table in docs/deploy.md. */
function meansOf(log: Logged[], cpuMs: number) {
  const tiles = log.filter(({ path }) => path.endsWith('.png'));
  const mean = (of: (line: Logged) => number) =>
    Number((tiles.reduce((sum, line) => sum + of(line), 0) / tiles.length).toFixed(2));
  return {
    reads: mean(({ reads }) => reads),
    readKb: mean(({ bytes }) => bytes / 1000),
    sentKb: mean(({ sent }) => sent / 1000),
    ms: mean(({ ms }) => ms),
    cpuMs: Number((cpuMs / log.length).toFixed(2)),
  };
}

const cpuMsOf = ({ userCPUTime, systemCPUTime }: NodeJS.ResourceUsage) => (userCPUTime + systemCPUTime) / 1000;

process.env.PIXELQUAD_LOAD_PLAN = join(folder, 'plan.json');
const datasets = [values.dataset, ...(local?.copies ?? [])];
const places = local?.places ?? (await samplePlaces());
const timed = await planTimed(local ? TIMED_DATASET : values.dataset);
writeFileSync(process.env.PIXELQUAD_LOAD_PLAN, JSON.stringify({ places, datasets, timed }));

local?.republish();
if (!timed) console.log(`${values.dataset} has no time field, so filtered tiles and playback are left out.`);
const [results, means, costs] = [{}, {}, {}];
for (const name of ['map', 'random', ...(timed ? ['filtered', 'playback'] : [])]) {
  const before = local && { usage: await local.usage(), lines: local.log.length };
  results[name] = await runScenario(name);
  if (!local) continue;
  means[name] = meansOf(local.log.slice(before.lines), cpuMsOf(await local.usage()) - cpuMsOf(before.usage));
  costs[name] = costOf(means[name], FUNCTION_MB);
}
console.table(results);

if (local) {
  console.log('The mean of a tile, and the dollars for a million that are drawn:');
  console.table(means);
  console.table(costs);
  console.log(`${READ_DELAY_MS} ms added to each store read. ${local.versions()} versions published meanwhile.`);
  if (local.versions() < 2) failures.push('the dataset was not both appended to and replaced during the run');

  // The peak comes when the cache is full and has turned over.
  local.stopPublishing();
  const { anyTile } = await import('./visits.mts');
  const readMb = () => local.log.reduce((sum, { bytes }) => sum + bytes, 0) / 2 ** 20;
  while (readMb() < 2 * CACHE_MB) {
    const answers = await Promise.all(datasets.slice(-32).map((dataset) => fetch(target + anyTile(dataset))));
    await Promise.all(answers.map((answer) => answer.arrayBuffer()));
    if (answers.some(({ ok }) => !ok)) throw new Error('A tile failed while the cache was being filled');
  }
  const peakMb = local.peakMb();
  console.log(`Peak memory ${peakMb} MB, after ${Math.round(readMb())} MB were read through the cache.`);
  if (peakMb > FUNCTION_MB) failures.push(`the function needed more than ${FUNCTION_MB} MB`);
  await local.close();
}
for (const failure of failures) console.error(`Failed: ${failure}`);
process.exitCode = failures.length > 0 ? 1 : 0;
