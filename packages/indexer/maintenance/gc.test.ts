import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { headKey, jobPrefix, shardKey, versionKey } from '../../dataset/layout/keys.ts';
import { encodeManifest } from '../../dataset/layout/manifest.ts';
import { listAll } from '../../store/listing.ts';
import { MemoryStore } from '../../store/memory.ts';
import { collectGarbage } from './gc.ts';

const HOUR = 3_600_000;
let store: MemoryStore;
let head: string | null;
beforeEach(() => {
  vi.useFakeTimers({ toFake: ['Date'] });
  store = new MemoryStore();
  head = null;
});
afterEach(() => vi.useRealTimers());

const pass = (hours) => vi.setSystemTime(Date.now() + hours * HOUR);
const begin = (job) => store.put(`${jobPrefix('d', job)}job.json`, Buffer.from('{}'));
const finish = (job) => store.delete([`${jobPrefix('d', job)}job.json`]);
const build = (job) => store.put(shardKey('d', job, ''), Buffer.from('12345'));
const left = async (folder) => (await listAll(store, folder)).map(({ key }) => key.split('/')[3].replace('.json', ''));

/** Job `a` writes segment `a` and version `a`. Returns the last step, which makes that the head. */
async function stage(job, older = '') {
  await build(job);
  const segments = [...older, job].map((id) => ({ id }));
  const bytes = encodeManifest({ version: job, job, previous: head, published: new Date().toISOString(), segments });
  await store.put(versionKey('d', job), bytes);
  return async () => {
    await store.put(headKey('d'), bytes);
    head = job;
    pass(0.01);
  };
}
const publish = async (job, older = '') => (await stage(job, older))();

it('counts the grace period from when a version was replaced, and keeps the segments that later ones share', async () => {
  await publish('a');
  await publish('b');
  await publish('c', 'b');
  pass(1000);
  await publish('e');
  pass(167);
  expect(await collectGarbage(store)).toMatchObject({ versions: 2, segments: 1, objects: 3 });
  expect([await left('index/versions/'), await left('index/segments/')]).toEqual([[...'ce'], [...'bce']]);
  pass(2);
  await collectGarbage(store);
  expect([await left('index/versions/'), await left('index/segments/')]).toEqual([['e'], ['e']]);
});

it('reports the same in a dry run, and deletes nothing', async () => {
  await publish('a');
  await publish('b');
  const report = await collectGarbage(store, { graceMs: 0, dryRun: true });
  expect(await left('index/segments/')).toEqual([...'ab']);
  expect(await collectGarbage(store, { graceMs: 0 })).toEqual(report);
  expect(report).toMatchObject({ versions: 1, segments: 1 });
});

it('keeps what a running job has written, and every version that it may be reading', async () => {
  await publish('a');
  await publish('b');
  const swap = await stage('c');
  pass(1);
  await begin('x');
  await swap();
  await publish('e');
  await stage('x');
  await collectGarbage(store, { graceMs: 0 });
  expect([await left('index/versions/'), await left('index/segments/')]).toEqual([[...'bcex'], [...'bcex']]);
});

it('clears a job that has fallen silent, with its segment and the version that never became the head', async () => {
  await publish('a');
  await begin('x');
  await stage('x');
  pass(23);
  expect(await collectGarbage(store, { graceMs: 0 })).toMatchObject({ objects: 0 });
  pass(2);
  expect(await collectGarbage(store, { graceMs: 0 })).toMatchObject({ jobs: 1, versions: 1, segments: 1 });
  expect(await listAll(store, '')).toHaveLength(3);
});

it('gives a store that is still being copied in the grace period to arrive', async () => {
  await build('a');
  expect(await collectGarbage(store)).toMatchObject({ objects: 0 });
});

it('takes no segment while a rollback is under way', async () => {
  await publish('a');
  await publish('b');
  await publish('c');
  await publish('e');
  await begin('rollback-1');
  expect(await collectGarbage(store, { graceMs: 0 })).toMatchObject({ versions: 2, segments: 0 });
});

it('leaves a dataset alone when it cannot read a manifest', async () => {
  await publish('a');
  await store.put(headKey('d'), Buffer.from('{"pixelquad":99,'));
  expect(await collectGarbage(store, { graceMs: 0 })).toMatchObject({
    objects: 0,
    unreadable: [{ name: 'd', cause: expect.stringContaining('format 99') }],
  });
});

it('loses nothing of a job, between whichever of its reads the job starts and ends', async () => {
  const READS = 20;
  for (let starts = 0; starts < READS; starts++) {
    for (let ends = starts; ends < READS; ends++) {
      [store, head] = [new MemoryStore(), null];
      await publish('a');
      await publish('b');
      let reads = 0;
      let swap: () => Promise<void>;
      const step = async () => {
        if (reads === starts) swap = await begin('x').then(() => stage('x', 'b'));
        if (reads++ === ends) await swap().then(() => finish('x'));
      };
      const interleaved = {
        get: (key) => (key === headKey('d') ? step().then(() => store.get(key)) : store.get(key)),
        async *list(prefix) {
          await step();
          yield* store.list(prefix);
        },
        delete: (keys) => store.delete(keys),
      };
      await collectGarbage(interleaved, { graceMs: 0, names: ['d'] });
      expect(reads).toBeLessThan(READS);
      while (reads <= ends) await step();
      expect(await left('index/segments/')).toEqual(expect.arrayContaining([...'bx']));
      expect(await left('index/versions/')).toContain('x');
    }
  }
});
