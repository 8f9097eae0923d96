import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { TextRows } from '../../packages/readers/stream/text-rows.ts';
import { seededRandom } from '../bench/random.ts';
import { finish, scratchFolder, start, totalOf } from './command.ts';

const FOLLOW = { append: true, follow: true };
const open = () => Pixelquad.open({ store: new MemoryStore() });
const point = (lon, properties = {}) => ({
  type: 'Feature',
  geometry: { type: 'Point', coordinates: [lon, 1] },
  properties,
});

/** Follows a stream. `send` writes to it, and resolves with the next append or report. */
async function following(options = {}) {
  const pq = await open();
  const stream = new PassThrough();
  let notify = (_) => {};
  const listeners = { onPublish: (result) => notify(result), onReport: (report) => notify(report) };
  const done = pq.index('live', stream, { ...FOLLOW, ...options, ...listeners });
  const send = (text) => {
    stream.write(text);
    return Promise.race([done, new Promise((resolve) => (notify = resolve))]);
  };
  return { pq, stream, done, send };
}

/** Reads text that arrives in pieces, and gives the values of its one field and the lines that were skipped. */
async function readInPieces(text, nextSize) {
  const rows = new TextRows();
  const bytes = Buffer.from(text);
  const found = { names: [], skipped: [] };
  for (let at = 0; at < bytes.length; ) {
    const end = at + nextSize();
    rows.add(bytes.subarray(at, end));
    at = end;
    const options = { fields: ['name:text'], follow: true, skipInvalid: true };
    const taken = await rows.take(options, at < bytes.length ? 'open' : 'ended');
    for (const { columns } of taken?.batches ?? [])
      found.names.push(...Array.from(columns[0].codes, (code) => columns[0].dictionary[code - 1]));
    for (const { first } of Object.values(taken?.report.skips ?? {}))
      found.skipped.push(...first.map((place) => Number(place.split(' ').at(-1))));
  }
  return { ...found, skipped: found.skipped.sort((a, b) => a - b) };
}

const json = (name) => JSON.stringify(point(1, { name }));
test.each([
  [
    'CSV',
    '\ufefflon,lat,name\r\nx,y,bad\nx,y,bad\n1,2,"two\nlines, ""quoted"""\r\n\n"3,4,open\n5,6,Zürich\n7,99,far\n1,2,3,4\n5,5,5" pipe\n8,9,last',
    { names: ['two\nlines, "quoted"', 'Zürich', '5" pipe', 'last'], skipped: [2, 3, 7, 9, 10] },
  ],
  ['CSV that ends in a quote', 'lon;lat;name\n1;2;a\n3;4;"b\nc', { names: ['a'], skipped: [3, 4] }],
  [
    'GeoJSON lines',
    `{"type":"Feat\n${json('a')}\nnonsense\n\x1e${json('é')}\n{"type":"Feature","geometry":null}\n${json('c')}`,
    { names: ['a', 'é', 'c'], skipped: [1, 3, 5] },
  ],
  [
    'JSON records',
    '{"status":"ok"}\n{"lon":1,"lat":2,"name":"a"}\n{"lon":1,\n{"lon":3,"lat":4,"name":"b"}\n',
    { names: ['a', 'b'], skipped: [1, 3] },
  ],
])('%s gives the same rows wherever it is cut', async (_, text, expected) => {
  const random = seededRandom(1);
  for (const most of [1, 5, 20, 40, 80, 1e6])
    expect(await readInPieces(text, () => 1 + Math.floor(most * random()))).toEqual(expected);
});

test('a quote that is never closed does not hold up the rows after it', async () => {
  const { send, stream, done } = await following();
  await send('lon,lat,name,note\n1,2,a,b\n');
  expect((await send(`3,4,"open\n${'5,6,c,d\n'.repeat(101)}`)).skips.malformed.first).toEqual(['stdin line 3']);
  stream.end();
  expect(await done).toMatchObject({ features: 102, skipped: 1 });
});

test('rows are published as they come, count each time, and are compacted', async () => {
  const { pq, send, stream, done } = await following({ fields: ['speed'], time: 'at' });
  expect((await send('lon,lat,speed,at\n,,,\n1,,,\n')).skips).toHaveProperty('blank or NaN coordinates');
  for (let row = 1; row <= 10; row++) {
    const result = await send(`1,2,3.5,${row === 1 ? 13 : '01'}/02/2024\n`);
    expect(result).toMatchObject({ features: row, skipped: 1, time: { step: 'hour' } });
    expect(await totalOf(pq, 'live')).toBe(row);
  }
  stream.end('1,2,4,01/03/2024');
  expect(await done).toMatchObject({ features: 11, changed: true, fields: [{ type: 'number' }, { type: 'time' }] });
  await pq.close();
  expect((await pq.info('live')).segments).toBeLessThanOrEqual(5);
  expect(await pq.counts('live', { z: 0, x: 0, y: 0 }, { datetime: '2024-02-01' })).toContain(9);
});

test('a key moves a link', async () => {
  const { send, stream, done } = await following({ key: 'id', from: 'a,b', to: 'c,d' });
  await send('id,a,b,c,d\nx,1,1,2,2\ny,3,3,4,4\n');
  expect(await send('x,5,5,6,6\n')).toMatchObject({ features: 2, replaced: 1, bounds: [3, 3, 6, 6] });
  stream.end(',7,7,8,8\n');
  expect(await done).toMatchObject({ features: 3, replaced: 1 });
});

test('objects are followed too, and a fast producer is made to wait', async () => {
  const pq = await open();
  const controller = new AbortController();
  let given = 0;
  function* endless() {
    for (;;) yield point(given++ % 100, { n: 1 });
  }
  const options = { ...FOLLOW, fields: ['n'], signal: controller.signal, onPublish: () => controller.abort() };
  expect((await pq.index('live', endless(), options)).features).toBe(given);
  expect(given).toBeLessThan(40_000);
});

test('an empty stream makes an empty dataset, and wrong options are refused', async () => {
  const pq = await open();
  const follow = (text, options = {}) => pq.index('live', new PassThrough().end(text), { ...FOLLOW, ...options });
  await expect(follow('', { append: false })).rejects.toThrow('Add --append');
  await expect(follow('', { id: 'a' })).rejects.toThrow('Leave out --id');
  await expect(follow('', { from: 'a,b', to: 'c,d', bundle: true })).rejects.toThrow('cannot go with --follow');
  await expect(pq.index('live', 'a.csv', FOLLOW)).rejects.toThrow('reads standard input');
  await expect(follow('a,b\n1,2\n')).rejects.toThrow('no columns that look like coordinates');
  await expect(follow('lon,lat\n1,\n')).rejects.toThrow('Every row was skipped');
  await expect(follow('lon,lat\n1,2\n1,\n', { strict: true })).rejects.toThrow('stdin line 3');
  expect(await follow('')).toMatchObject({ features: 0 });
});

test('the command publishes from standard input, and ends cleanly on SIGINT', async () => {
  const store = scratchFolder();
  const child = start(['index', 'live', '-', '--append', '--follow', '--store', store, '--json'], { input: null });
  child.stdin.write('lon,lat\n1,2\n');
  expect(String(await once(child.stderr, 'data'))).toMatch(/^Published live@.*: 1 feature/);
  // The warning shows that these rows have been read, and they are then still to be published.
  child.stdin.write('3,4\n5,\n6,7');
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  const { code, stdout } = await finish(child);
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ features: 2, skipped: 1 });
});
