import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { readHead } from '../../packages/dataset/layout/head.ts';
import { describeStatus, readStatus } from '../../packages/indexer/uploads/status.ts';
import { startStack } from '../integration/cloud-stack.ts';

// node test/load/upload.ts <file>...
// Uploads the files to the stack on loopback, and prints what indexing them used: inputs of the cost table in docs/deploy.md.
const folder = mkdtempSync(join(tmpdir(), 'pixelquad-upload-'));
const { s3, store, functions, settle, close } = await startStack(folder);
for (const file of process.argv.slice(2)) await store.put(`sources/upload/${basename(file)}`, readFileSync(file));
await settle();

const status = await readStatus(store, 'upload');
const { features, vertices, segments = [] } = (await readHead(store, 'upload'))?.manifest ?? {};
const [turns, tasks] = [functions.advance, functions.task].map(({ log }) => log.map((line) => JSON.parse(line)));
const calls = [...turns, ...tasks];
const gets = s3.requests.filter(({ method, key }) => method === 'GET' && key).length;
console.log(status ? describeStatus(status) : 'Give the files to upload.');
console.table({
  features,
  vertices,
  'index MB': Math.round(segments.reduce((sum, { bytes }) => sum + bytes, 0) / 1e6),
  turns: turns.length,
  tasks: tasks.length,
  'function seconds': Math.round(calls.reduce((sum, { ms }) => sum + ms, 0) / 1000),
  'longest call, seconds': Math.ceil(Math.max(...calls.map(({ ms }) => ms)) / 1000),
  'peak MB': Math.max(functions.advance.peakMb(), functions.task.peakMb()),
  'S3 GETs': gets,
  'other S3 requests': s3.requests.length - gets,
});
process.exitCode = status?.state === 'published' ? 0 : 1;
await close();
rmSync(folder, { recursive: true });
