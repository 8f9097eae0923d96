import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { bundleFunction } from '../../infra/bundle.ts';
import { Pixelquad } from '../../packages/api/index.ts';
import { urlEvent } from '../integration/cloud-lambda.ts';
import { startS3 } from '../integration/s3-server.ts';
import { clusteredPoints } from './points.ts';

// The time from the start of a Node process to the first tile of the deployed bundle, read from an S3 server on loopback.
const RUNS = 21;
const TARGET = { bytes: 1_000_000, ms: 250 };

const folder = mkdtempSync(join(tmpdir(), 'pixelquad-cold-'));
const s3 = await startS3();
const env = { ...s3.env, PIXELQUAD_STORE: `s3://${s3.bucket}` };
Object.assign(process.env, env);
const pq = await Pixelquad.open({ store: env.PIXELQUAD_STORE });
await pq.index('points', clusteredPoints(1_000_000, 1));
await pq.close();
const { path } = await bundleFunction('tile', folder);

// `performance.now()` counts from the start of the process.
const script = `
  const started = performance.now();
  const { handler } = await import(${JSON.stringify(pathToFileURL(path))});
  const loaded = performance.now();
  const { statusCode } = await handler(${JSON.stringify(urlEvent('/points/3/4/2.png'))});
  if (statusCode !== 200) throw new Error('The tile failed');
  const { user, system } = process.cpuUsage();
  const now = performance.now();
  console.error(JSON.stringify({ node: started, load: loaded - started, tile: now - loaded, total: now, cpu: (user + system) / 1000 }));
  process.exit();`;

const runs: Record<string, number>[] = [];
for (let run = 0; run < RUNS; run++) {
  const { stderr } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], { env });
  runs.push(JSON.parse(stderr));
}
const sorted = (part: string) => runs.map((run) => Math.round(run[part])).sort((a, b) => a - b);
const row = (rank: number) =>
  Object.fromEntries(Object.keys(runs[0]).map((part) => [`${part} ms`, sorted(part)[rank]]));
const bytes = statSync(path).size;
console.table({ fastest: row(0), median: row(RUNS >> 1), slowest: row(RUNS - 1) });
console.log(
  `The bundle has ${bytes} bytes. The targets are ${TARGET.bytes} bytes and a median total of ${TARGET.ms} ms.`,
);
process.exitCode = bytes <= TARGET.bytes && sorted('total')[RUNS >> 1] <= TARGET.ms ? 0 : 1;
await s3.close();
rmSync(folder, { recursive: true });
