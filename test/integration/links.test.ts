import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { strToU8, zipSync } from 'fflate';
import geodesic from 'geographiclib-geodesic';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { beforeAll, describe, expect, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { seededRandom } from '../bench/random.ts';
import { run, scratchFolder } from './command.ts';

const folder = scratchFolder();
const ENDS = { from: 'x0,y0', to: 'x1,y1' };
const ROOT = { z: 0, x: 0, y: 0 };
const SPHERE = new geodesic.Geodesic.Geodesic(1, 0);
const open = () => Pixelquad.open({ store: new MemoryStore() });
const link = ([x0, y0, x1, y1], more = {}) => ({ x0, y0, x1, y1, ...more });
const csvOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells}\n`).join('');

function saved(name, bytes) {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

/** The pixel of a place among those of a whole zoom. */
function pixelOf(lon, lat, z) {
  const side = 256 * 2 ** z;
  const y = (0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI)) * side;
  return [Math.floor(((lon / 360 + 1.5) % 1) * side), Math.max(0, Math.min(side - 1, Math.floor(y)))];
}

async function countAt(pq, name, lon, lat, z) {
  const [x, y] = pixelOf(lon, lat, z);
  return (await pq.counts(name, { z, x: x >> 8, y: y >> 8 }))[256 * (y & 255) + (x & 255)];
}

const inked = (counts) => [...counts.keys()].filter((pixel) => counts[pixel] > 0);

describe('great circles', () => {
  test.each([
    ['London to Los Angeles', [-0.45, 51.47, -118.4, 33.94]],
    ['across the antimeridian', [139.78, 35.55, -122.37, 37.62]],
    ['across it westward, and across the equator', [-70.79, -33.39, 139.78, 35.55]],
    ['past the pole', [10, 70, -171, 65]],
    ['almost opposite', [20, 30, -160.5, -29.9]],
  ])('%s is drawn where GeographicLib puts it', async (_, ends) => {
    const pq = await open();
    const { warnings } = await pq.index('one', [link(ends)], ENDS);
    expect(warnings).toEqual([]);
    const line = SPHERE.InverseLine(ends[1], ends[0], ends[3], ends[2]);
    const expected = new Set();
    for (let step = 0; step <= 20_000; step++) {
      const { lon2, lat2 } = line.Position((line.s13 * step) / 20_000);
      const [x, y] = pixelOf(lon2, lat2, 0);
      expected.add(256 * y + x);
    }
    const drawn = new Set(inked(await pq.counts('one', ROOT)));
    // The two may differ in a pixel whose corner the line only grazes.
    const differing = [...new Set([...drawn, ...expected])].filter((pixel) => drawn.has(pixel) !== expected.has(pixel));
    expect(differing.length).toBeLessThanOrEqual(0.02 * expected.size);
  });

  test('a link of no length is a dot, and opposite places are joined', async () => {
    const pq = await open();
    const opposite = [
      [10, 20, -170, -20],
      [0, 0, 180, 0],
      [5, 90, 5, -90],
    ];
    await pq.index('dot', [link([7, 8, 7, 8])], ENDS);
    expect(inked(await pq.counts('dot', ROOT))).toHaveLength(1);
    for (const ends of opposite) {
      expect((await pq.index('opposite', [link(ends)], ENDS)).warnings).toEqual([]);
      expect(inked(await pq.counts('opposite', ROOT)).length).toBeGreaterThanOrEqual(128);
    }
  });
});

describe('tables', () => {
  const rows = [
    link([2.5, 49, -73.5, 40.5], { seats: 300 }),
    link([null, 1, 2, 3], { seats: 1 }),
    link([151.25, -34, -157.75, 21.25], { seats: 200 }),
  ];
  const columns = Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));
  const features = rows.map((properties) => ({ type: 'Feature', geometry: null, properties }));

  function workbook() {
    const cell = (value, row, column) => {
      const place = `r="${'ABCDE'[column]}${row + 1}"`;
      if (typeof value === 'string') return `<c ${place} t="inlineStr"><is><t>${value}</t></is></c>`;
      return value === null ? '' : `<c ${place}><v>${value}</v></c>`;
    };
    const lines = [Object.keys(columns), ...rows.map(Object.values)].map(
      (cells, row) => `<row r="${row + 1}">${cells.map((value, column) => cell(value, row, column)).join('')}</row>`,
    );
    const relations = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
    return zipSync({
      'xl/workbook.xml': strToU8(
        `<workbook xmlns:r="${relations}"><sheets><sheet name="A" sheetId="1" r:id="a"/></sheets></workbook>`,
      ),
      'xl/_rels/workbook.xml.rels': strToU8(
        `<Relationships><Relationship Id="a" Type="${relations}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>`,
      ),
      'xl/worksheets/sheet1.xml': strToU8(`<worksheet><sheetData>${lines.join('')}</sheetData></worksheet>`),
    });
  }

  let expected = [];
  beforeAll(async () => {
    const pq = await open();
    await pq.index('links', rows, ENDS);
    expected = inked(await pq.counts('links', ROOT));
  });

  const columnData = Object.entries(columns).map(([name, data]) => ({ name, data, type: 'DOUBLE' }));
  test.each([
    ['CSV', () => saved('a.csv', csvOf(rows))],
    ['CSV with decimal commas', () => saved('b.csv', csvOf(rows).replaceAll(',', ';').replaceAll('.', ','))],
    ['Parquet', () => saved('a.parquet', new Uint8Array(parquetWriteBuffer({ columnData })))],
    ['Arrow', () => saved('a.arrow', tableToIPC(tableFromArrays(columns), { format: 'file' }))],
    ['Excel', () => saved('a.xlsx', workbook())],
    ['JSON records', () => saved('a.json', JSON.stringify(rows))],
    ['GeoJSON with no geometry', () => saved('a.geojson', JSON.stringify({ type: 'FeatureCollection', features }))],
    ['features with points', () => features.map((f) => ({ ...f, geometry: { type: 'Point', coordinates: [0, 0] } }))],
  ])('%s gives the links of plain objects, and reports the bad row', async (_, input) => {
    const pq = await open();
    const result = await pq.index('links', input(), { ...ENDS, allFields: true });
    expect(result).toMatchObject({ features: 2, skipped: 1, fields: [{ name: 'seats', type: 'number' }] });
    expect(Object.keys(result.skips)).toEqual(['blank or NaN coordinates']);
    expect(inked(await pq.counts('links', ROOT))).toEqual(expected);
  });

  test.each([
    [{ from: 'x0,y0' }, '--from and --to go together'],
    [{ ...ENDS, to: 'x1' }, '--to "x1" does not name two columns'],
    [{ ...ENDS, to: 'x1,lat' }, 'has no column "lat" for --to. Its columns are: "x0"'],
    [{ ...ENDS, lon: 'x0' }, 'take the place of --lon'],
    [{ bundle: true }, '--bundle bundles links'],
    [{ ...ENDS, to: 'x1,seats' }, 'latitude 300 is beyond 90°'],
  ])('%j is refused', async (options, message) => {
    const pq = await open();
    await expect(pq.index('links', saved('c.csv', csvOf(rows)), options)).rejects.toThrow(message);
    await expect(pq.index('links', rows, options)).rejects.toThrow(message);
  });
});

describe('bundles', () => {
  const random = seededRandom(3);
  const around = (lon, lat) => [lon + 6 * random(), lat + 8 * random()].map((value) => Number(value.toFixed(4)));
  // They cross the antimeridian.
  const rows = Array.from({ length: 400 }, (_, id) =>
    link([...around(140, 30), ...around(-128, 30)], { id, kind: `k${id % 2}`, day: `2024-03-0${1 + (id % 4)}` }),
  );
  const OPTIONS = { ...ENDS, bundle: true, key: 'id', facets: ['kind'], time: 'day' };

  test('keep their ends and fields, save the ink that is reported, and do not depend on the tasks', async () => {
    const pq = await open();
    await pq.index('plain', rows, ENDS);
    const { ink, features } = await pq.index('bundled', rows, OPTIONS);
    expect(features).toBe(rows.length);
    for (const { x0, y0, x1, y1 } of rows.slice(0, 15)) {
      expect(await countAt(pq, 'bundled', x0, y0, 18)).toBe(1);
      expect(await countAt(pq, 'bundled', x1, y1, 18)).toBe(1);
    }
    const tiles = Array.from({ length: 4 ** ink.zoom }, (_, i) => ({
      z: ink.zoom,
      x: i % 2 ** ink.zoom,
      y: i >> ink.zoom,
    }));
    const picture = (from, name) =>
      Promise.all(tiles.map(async (tile) => Buffer.from((await from.counts(name, tile)).buffer)));
    for (const [name, reported] of Object.entries({ plain: ink.before, bundled: ink.after })) {
      let pixels = 0;
      for (const tile of tiles)
        pixels += (await pq.counts(name, tile)).reduce((sum, count) => sum + Math.sign(count), 0);
      expect(Math.abs(reported / pixels - 1)).toBeLessThan(0.05);
    }
    expect(ink.saved).toBeGreaterThan(0.3);
    const { bins } = await pq.histogram('bundled', { field: 'kind', datetime: '2024-03-02' });
    expect(bins.filter(({ count }) => count > 0)).toEqual([{ value: 'k1', count: 100 }]);

    const store = join(folder, 'store');
    const file = saved('reversed.csv', csvOf(rows.toReversed()));
    const command = await run(['index', 'a', file, '--from', 'x0,y0', '--to', 'x1,y1', '--bundle', '--store', store]);
    expect(command.stdout).toContain(`Bundling saved ${(100 * ink.saved).toFixed(1)}% of the ink`);
    const inParts = await pq.index('parts', file, { ...ENDS, bundle: true, splitBytes: 5000, chunkBytes: 20_000 });
    expect(inParts.ink).toEqual(ink);
    const expected = Buffer.concat(await picture(pq, 'bundled'));
    expect(Buffer.concat(await picture(pq, 'parts')).equals(expected)).toBe(true);
    expect(Buffer.concat(await picture(await Pixelquad.open({ store }), 'a')).equals(expected)).toBe(true);
  });

  test('an append is bundled by itself, and replaces links by key', async () => {
    const pq = await open();
    await pq.index('links', rows.slice(0, 20), { ...OPTIONS, bundle: false });
    const moved = [link([1, 1, 2, 2]), link([3, 3, 3, 3]), link([10, 88, -170, 89])];
    const added = [moved[0], ...moved].map((ends, i) => ({ ...rows[Math.max(0, i - 1)], ...ends }));
    const result = await pq.index('links', added, { ...ENDS, bundle: true, append: true });
    expect(result).toMatchObject({ features: 20, replaced: 3 });
    expect(await countAt(pq, 'links', rows[0].x0, rows[0].y0, 18)).toBe(0);
    expect(await countAt(pq, 'links', 3, 3, 18)).toBe(1);
  });
});
