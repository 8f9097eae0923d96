import { execFileSync } from 'node:child_process';
import { createWriteStream, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Pixelquad } from '../../packages/api/index.ts';
import { dataFile } from './data.ts';
import { clusteredPoints } from './points.ts';
import { scratchStore } from './workbench.ts';

// Indexes a 168 MB GeoJSON document and a 2 GB CSV, each in a process of its own with one worker thread.
// The peak resident memory of that whole process is an upper bound on what a worker needs.

const CSV_BYTES = 2e9;
const BUDGET_BYTES = 1e9;

function* csvText(): Iterable<string> {
  yield 'lon,lat,value,kind\n';
  let bytes = 0;
  for (const { coordinates } of clusteredPoints(CSV_BYTES / 20, 1)) {
    let rows = '';
    for (let at = 0; at < coordinates.length; at += 2) {
      rows += `${coordinates[at].toFixed(6)},${coordinates[at + 1].toFixed(6)},${at % 9973},kind ${at % 7}\n`;
    }
    yield rows;
    bytes += rows.length;
    if (bytes >= CSV_BYTES) return;
  }
}

async function measure(store: string, input: string, fields: string[]): Promise<void> {
  const pixelquad = await Pixelquad.open({ store, workers: 1 });
  const { features, vertices } = await pixelquad.index('memory', input, { fields });
  await pixelquad.close();
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const megabytes = (bytes: number) => `${Math.round(bytes / 1e6)} MB`;
  console.log(
    `${megabytes(statSync(input).size)}, ${features} features, ${vertices} vertices, fields ${fields.join(' ')}: ` +
      `peak ${megabytes(maxRSS * 1024)}, ${Math.round((userCPUTime + systemCPUTime) / 1e6)} s of CPU`,
  );
  if (maxRSS * 1024 > BUDGET_BYTES) process.exitCode = 1;
}

const [store, input, ...fields] = process.argv.slice(2);
if (input) await measure(store, input, fields);
else {
  const scratch = scratchStore();
  const run = (...args: string[]) =>
    execFileSync(process.execPath, [import.meta.filename, join(scratch, 'store'), ...args], { stdio: 'inherit' });
  run(await dataFile('polygons'), 'A3');
  await pipeline(csvText(), createWriteStream(join(scratch, 'points.csv')));
  run(join(scratch, 'points.csv'), 'value', 'kind');
}
