import { type ChildProcess, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { bundleFunction } from '../../infra/bundle.ts';
import { readHead } from '../../packages/dataset/layout/head.ts';
import { segmentsPrefix, versionKey } from '../../packages/dataset/layout/keys.ts';
import { encodeManifest } from '../../packages/dataset/layout/manifest.ts';
import { S3Store } from '../../packages/store/s3.ts';
import { clusteredPoints } from '../bench/points.ts';
import { timedPoints } from '../bench/timed-points.ts';
import { peakMbOf } from '../integration/cloud-lambda.ts';
import { startS3 } from '../integration/s3-server.ts';
import { READ_DELAY_MS } from './cost.ts';

export const DATASET = 'points';
export const TIMED_DATASET = 'events';
const PLACES = 5000;
/** Four times the function's cache. */
const COPIED_BYTES = 512 * 2 ** 20;

/** A line of the tile function's log. */
export interface Logged {
  path: string;
  status: number;
  reads: number;
  bytes: number;
  sent: number;
  ms: number;
}

const placesOf = ([{ coordinates }]: Iterable<{ coordinates: Float64Array }>): number[][] =>
  Array.from({ length: PLACES }, (_, index) => [...coordinates.subarray(2 * index, 2 * index + 2)]);

async function ask(child: ChildProcess, message: string) {
  child.send(message);
  return (await once(child, 'message'))[0];
}

/** Copies the index under other names, so that tiles miss the cache as those of a far larger dataset would. */
async function copyIndex(store: S3Store, original: string): Promise<string[]> {
  const { manifest } = await readHead(store, original);
  const names = Array.from(
    { length: Math.ceil(COPIED_BYTES / manifest.segments[0].bytes) },
    (_, n) => `${original}-${n}`,
  );
  for await (const { key } of store.list(segmentsPrefix(original))) {
    const { bytes } = await store.get(key);
    for (const name of names) await store.put(key.replace(segmentsPrefix(original), segmentsPrefix(name)), bytes);
  }
  for (const name of names) await store.put(versionKey(name, manifest.version), encodeManifest({ ...manifest, name }));
  return names.map((name) => `${name}@${manifest.version}`);
}

/** The deployed bundle in one process, on an S3 server whose every answer is late, with a publisher at work beside it. */
export async function startLocal(folder: string, points: number) {
  const s3 = await startS3();
  const env = { ...s3.env, PIXELQUAD_STORE: `s3://${s3.bucket}` };
  const publisher = spawn(
    process.execPath,
    [join(import.meta.dirname, 'publisher.ts'), DATASET, String(points), TIMED_DATASET],
    {
      env: { ...env, AWS_ENDPOINT_URL: s3.direct },
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    },
  );
  publisher.on('exit', (code) => code && process.exit(code));
  await once(publisher, 'message');
  let versions = 0;
  publisher.on('message', () => versions++);

  const direct = new S3Store(env.PIXELQUAD_STORE, { endpoint: s3.direct });
  const copies = await copyIndex(direct, DATASET);
  const timedCopies = await copyIndex(direct, TIMED_DATASET);

  s3.delayMs = READ_DELAY_MS;
  const { path } = await bundleFunction('tile', folder);
  const tile = fork(join(import.meta.dirname, 'function-server.ts'), [path], {
    env: { ...env, AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '512', PIXELQUAD_S3_TIMEOUT_MS: '1000', AWS_MAX_ATTEMPTS: '4' },
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  const log: Logged[] = [];
  createInterface(tile.stdout).on('line', (line) => log.push(JSON.parse(line)));
  const [{ port }] = await once(tile, 'message');

  return {
    places: placesOf(clusteredPoints(PLACES, 0)),
    timedPlaces: placesOf(timedPoints(PLACES)),
    url: `http://127.0.0.1:${port}`,
    copies,
    timedCopies,
    log,
    usage: (): Promise<NodeJS.ResourceUsage> => ask(tile, 'usage'),
    peakMb: () => peakMbOf(tile),
    republish: () => publisher.send('go'),
    stopPublishing: () => publisher.kill(),
    /** Published since the first. */
    versions: () => versions,
    async close() {
      tile.kill();
      await s3.close();
    },
  };
}
