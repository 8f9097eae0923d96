// Run as a script, this writes the fixture of the current format. A released format's fixture is never written again.
import { createHash } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { Pixelquad } from '../../packages/api/index.ts';
import { FORMAT } from '../../packages/dataset/layout/manifest.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { seededRandom } from '../bench/random.ts';
import { tileAt } from '../bench/workbench.ts';

export const fixtureOf = (format) => join(import.meta.dirname, `../fixtures/format-${format}`);

/** A digest of what a URL answers: of the pixels for a PNG, and otherwise of the bytes. */
export async function digestOf(store, url) {
  const [path, query = ''] = url.split('?');
  const { status, body } = await createHandler({ store })({
    method: 'GET',
    path,
    query,
    headers: {},
    origin: 'http://localhost',
  });
  if (status !== 200) throw new Error(`${url}: ${Buffer.from(body)}`);
  return createHash('sha1')
    .update(path.endsWith('.png') ? PNG.sync.read(Buffer.from(body)).data : body)
    .digest('hex');
}

async function writeFixture() {
  const folder = fixtureOf(FORMAT);
  if (existsSync(folder)) throw new Error(`${folder} exists`);
  const random = seededRandom(1);
  const times = (length, make) => Array.from({ length }, (_, i) => make(i));
  const feature = (type, coordinates, i) => ({
    type: 'Feature',
    geometry: { type, coordinates },
    properties: { value: i % 5 ? i / 4 : null, kind: i % 7 ? 'abc'[i % 3] : null, label: `n° ${i}` },
  });
  const anywhere = () => [10 + 30 * random(), 10 + 30 * random()];
  const square = (lon, lat, size) => [
    [lon, lat],
    [lon + size, lat],
    [lon + size, lat + size],
    [lon, lat + size],
  ];
  const pile = [20.0001, 20.0001];
  const mixed = () => [
    ...times(60, (i) => feature('Point', anywhere(), i)),
    ...times(130, (i) => feature('Point', pile, i)),
    ...times(4, (i) => feature('LineString', times(5, anywhere), i)),
    ...times(34, (i) => feature('Polygon', [square(5, 5, 40), square(30, 30, 5)], i)),
    feature('MultiPoint', times(3, anywhere), 1),
    feature(
      'LineString',
      [
        [170, 0],
        [190, 5],
      ],
      2,
    ),
  ];
  const pixelquad = await Pixelquad.open({ store: folder, workers: 0 });
  const fields = ['value:number', 'kind:category', 'label:text'];
  await pixelquad.index('mixed', mixed(), { fields, leafSize: 120 });
  await pixelquad.index('mixed', mixed(), { append: true });
  await pixelquad.compact('mixed');
  await pixelquad.index(
    'mixed',
    times(20, (i) => feature('Point', anywhere(), i)),
    { append: true },
  );
  await pixelquad.index(
    'sharded',
    times(400, (i) => feature('Point', anywhere(), i)),
    { leafSize: 150, shardBytes: 4000 },
  );
  const wavy = (i) => times(80, (j) => [10 + j / 3, 12 + 3 * i + Math.sin(j) + random()]);
  await pixelquad.index(
    'loops',
    [...times(3, (i) => feature('LineString', wavy(i), i)), feature('Polygon', [[...wavy(5), [22, 38]]], 1)],
    { generalize: 'dp', fields },
  );
  await pixelquad.index(
    'gap',
    times(16, (i) => feature('Polygon', [square(12 + 4 * (i % 4), 12 + 4 * (i >> 2), 4)], i)),
    { generalize: 'gap', fields },
  );
  await pixelquad.gc({ graceMs: 0 });

  const tile = (name, z, ending) => {
    const { x, y } = tileAt(pile, z);
    return `/${name}/${z}/${x}/${y}${ending}`;
  };
  const styles = ['', '?mode=density', '?mode=category&field=kind', '?mode=choropleth&field=value'];
  const urls = [
    ...[0, 3, 5, 22].flatMap((z) =>
      [...styles.map((style) => `.png${style}`), '.npy', '@2x.png?mode=density'].map((ending) =>
        tile('mixed', z, ending),
      ),
    ),
    ...[0, 4, 6].map((z) => tile('sharded', z, '.png')),
    ...[2, 3].flatMap((z) => [tile('loops', z, '.png?simplify=6'), tile('gap', z, '.png?merge=1500')]),
    '/mixed/3/7/3.png',
    '/mixed/4/8/6.png',
    '/mixed/9/294/220.npy',
  ];
  const digests = await Promise.all(urls.map(async (url) => [url, await digestOf(pixelquad.store, url)]));
  writeFileSync(join(folder, 'answers.json'), `${JSON.stringify(Object.fromEntries(digests), null, 1)}\n`);
}

if (process.argv[1] === import.meta.filename) await writeFixture();
