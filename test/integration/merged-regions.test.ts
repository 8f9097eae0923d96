// Weights, and the aggregates of merged regions. The oracle finds a region's members by testing a point of each feature.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { DirectoryStore } from '../../packages/store/directory.ts';
import { seededRandom } from '../bench/random.ts';
import { scratchFolder } from './command.ts';
import { fixtureOf } from './format-fixture.ts';
import { counties, polygonsOf, rectangle } from './generalized-maps.ts';
import { canvas, openSite, type Site, sum, times } from './styles-site.ts';

const WORLD = 'bbox=-180,-85,180,85';
const TILE = { z: 6, x: 33, y: 21 };
const { box, line } = canvas(TILE);
let site: Site;

const regionsOf = async (name, query) => (await site.json(`/${name}/features?${WORLD}&${query}`)).features;
const idsOf = async (name, merge) => (await regionsOf(name, `z=6&merge=${merge}`)).map(({ id }) => id);

function contains(geometry, [x, y]) {
  const crosses = ([ax, ay], [bx, by]) => ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
  const rings = polygonsOf(geometry).flat();
  return sum(rings.map((ring) => ring.slice(1).filter((end, i) => crosses(ring[i], end)).length)) % 2 === 1;
}

/** Cells from the equator to 72° north, where the map's areas are far from those on the ground. */
const random = seededRandom(15);
const [xs, ys] = [0, 1].map(() => times(13, (i) => 6 * i + 4 * random()));
const CELLS = times(144, (i) => {
  const [west, east, south, north] = [xs[i % 12], xs[(i % 12) + 1], ys[Math.floor(i / 12)], ys[Math.floor(i / 12) + 1]];
  const properties = {
    people: random() < 0.1 ? null : Math.floor(1000 * random() ** 3),
    use: [null, 'farm', 'park', 'town'][Math.floor(4 * random())],
    label: `cell ${i}`,
  };
  return {
    ...properties,
    feature: rectangle(west, south, east, north, properties),
    centre: [(west + east) / 2, (south + north) / 2],
    area: (east - west) * (Math.sin((north * Math.PI) / 180) - Math.sin((south * Math.PI) / 180)),
  };
});
const CELL_OPTIONS = { generalize: 'gap', importance: 'people', mergeBy: 'use', fields: ['label:text'] };

const ORACLES = {
  sum: (cells) => sum(cells.map(({ people }) => people)),
  mean: (cells) => sum(cells.map(({ people, area }) => people * area)) / sum(cells.map(({ area }) => area)),
  min: (cells) => Math.min(...cells.map(({ people }) => people)),
  max: (cells) => Math.max(...cells.map(({ people }) => people)),
};

function commonest(cells) {
  const covered = (use) => sum(cells.filter((cell) => cell.use === use).map(({ area }) => area));
  const [best] = ['farm', 'park', 'town'].sort((a, b) => covered(b) - covered(a));
  return covered(best) > 0 ? best : null;
}

/** The regions of the cells, each with its members that match. */
async function oracleRegions(detail, matches = (_) => true) {
  return (await regionsOf('cells', detail))
    .map(({ id, geometry }) => {
      const all = CELLS.filter(({ centre }) => contains(geometry, centre));
      const members = all.filter(matches);
      return { id, all, members, valued: members.filter(({ people }) => people !== null) };
    })
    .filter(({ members }) => members.length > 0);
}

const FILTERS = [
  ['', () => true],
  ["filter=use='park' OR people>500", ({ use, people }) => use === 'park' || people > 500],
  ["filter=label LIKE '%257'", ({ label }) => label.endsWith('7')],
];

beforeAll(async () => {
  site = await openSite();
  await site.index(
    'cells',
    CELLS.map(({ feature }) => feature),
    CELL_OPTIONS,
  );
});

describe('importance', () => {
  /** A town of 400 square pixels, a desert of 4,000 and a farm of 2,000, in a row. */
  const row = ([town, desert, farm]) => [
    box(0, 0, 10, 40, { people: town, use: 'town' }),
    box(10, 0, 110, 40, { people: desert, use: 'desert' }),
    box(110, 0, 160, 40, { people: farm, use: 'farm' }),
  ];

  test.each([
    ['area alone', undefined, [900, 1, 100], [1, 2]],
    ['a number', 'people', [900, 1, 100], [0, 2]],
    ['the same in tiny units', 'people', [900e-200, 1e-200, 100e-200], [0, 2]],
    ['the same in huge units', 'people', [900e300, 1e300, 100e300], [0, 2]],
    ['a negative number, as 0', 'people', [900, -5000, 100], [0, 2]],
    ['a missing number, as the mean', 'people', [1, null, 100], [1, 2]],
    ['all zeros, as area alone', 'people', [0, 0, 0], [1, 2]],
    ['weights by type', 'use:town=9,desert=0.01', [0, 0, 0], [0, 2]],
    ['a product of both', ['people', 'use:farm=0.001'], [900, 100, 100], [0, 1]],
  ])('by %s', async (_, importance, people, survivors) => {
    await site.index('row', row(people), { generalize: 'gap', importance });
    expect(await idsOf('row', 1000)).toEqual(survivors);
  });

  test('merge is the area at which a region of the mean weight goes', async () => {
    await site.index('row', row([7e6, 7e6, 7e6]), { generalize: 'gap', importance: 'people' });
    expect([await idsOf('row', 390), await idsOf('row', 410)]).toEqual([
      [0, 1, 2],
      [1, 2],
    ]);
  });

  test('a weight of 0 still shows when zoomed in', async () => {
    await site.index('row', row([900, 0, 100]), { generalize: 'gap', importance: 'people' });
    expect(await regionsOf('row', 'z=16&merge=100')).toHaveLength(3);
  });

  test('a short, busy road outlasts a long, quiet one', async () => {
    const road = (y, length, cars) =>
      line(
        times(2, (end) => [end * length, y]),
        { cars },
      );
    await site.index('roads', [road(10, 40, 1000), road(50, 200, 1)], { generalize: 'gap', importance: 'cars' });
    expect(await idsOf('roads', 2000)).toEqual([0]);
    expect(await regionsOf('roads', 'z=6&merge=1&filter=cars=1')).toMatchObject([{ id: 1 }]);
  });

  test('merge-by takes a neighbour of the same category, however short the boundary', async () => {
    const { polygon } = canvas(TILE);
    const corners = [0, 0, 20, 0, 20, 1, 20, 20, 0, 20, 0, 0];
    const small = polygon([times(6, (i) => corners.slice(2 * i, 2 * i + 2))], { use: 'a', n: 1 });
    const features = [small, box(-100, 0, 0, 20, { use: 'b', n: 10 }), box(20, 0, 900, 1, { use: 'a', n: 100 })];
    const sums = async (options) => {
      await site.index('three', features, { generalize: 'gap', fields: ['use:category', 'n'], ...options });
      return (await regionsOf('three', 'z=6&merge=500')).map(({ properties }) => properties.n);
    };
    expect([await sums({}), await sums({ mergeBy: 'use' })]).toEqual([
      [11, 100],
      [10, 101],
    ]);
  });

  test('merge-by carries a stroke round a fork, along its own category', async () => {
    const piece = (from, to, ref) => line([from, to], { ref });
    const fork = [piece([0, 0], [50, 0], 'A1'), piece([50, 0], [100, 0], 'B2'), piece([50, 0], [95, 20], 'A1')];
    await site.index('fork', fork, { generalize: 'gap' });
    expect(await idsOf('fork', 5000)).toEqual([0, 1]);
    await site.index('fork', fork, { generalize: 'gap', mergeBy: 'ref' });
    expect(await idsOf('fork', 5000)).toEqual([0, 2]);
  });

  test('appends and compaction keep the settings, and totals hold throughout', async () => {
    const features = CELLS.map(({ feature }) => feature);
    await site.index('halves', features.slice(0, 72), CELL_OPTIONS);
    await site.index('halves', features.slice(72), { append: true, importance: 'people' });
    const total = sum((await regionsOf('halves', 'z=2&merge=900')).map(({ properties }) => properties.people));
    expect(total).toBe(ORACLES.sum(CELLS));
    const change = site.index('halves', features, { append: true, mergeBy: 'label' });
    await expect(change).rejects.toThrow('was indexed with --importance people --merge-by use');
    expect(await site.library.compact('halves')).toMatchObject({ segments: 1, importance: ['people'], mergeBy: 'use' });
    expect(await regionsOf('halves', 'z=2&merge=900')).toEqual(await regionsOf('cells', 'z=2&merge=900'));
    expect((await site.library.verify('halves')).problems).toEqual([]);
  });

  test.each([
    [{ generalize: undefined, importance: 'people' }, '--importance needs --generalize gap'],
    [{ generalize: 'dp', mergeBy: 'use' }, '--merge-by needs --generalize gap'],
    [{ importance: 'use' }, /"use"/],
    [{ importance: 'use', fields: ['use:category'] }, 'Give its values weights'],
    [{ mergeBy: 'people', fields: ['people:number'] }, 'as a category field'],
    [{ importance: 'use:town=-1' }, 'bad weights'],
    [{ importance: 'use:town=many' }, 'bad weights'],
    [{ importance: 'nothing' }, /"nothing"/],
    [{ importance: 5 }, "Give a column's name"],
    [{ mergeBy: ' ' }, 'names no column'],
  ])('%j is refused', async (options, message) => {
    await expect(site.index('bad', row([1, 2, 3]), { generalize: 'gap', ...options })).rejects.toThrow(message);
  });

  test('a type that no feature has gets a warning', async () => {
    const { warnings } = await site.index('row', row([1, 2, 3]), { generalize: 'gap', importance: 'use:twon=2' });
    expect(warnings).toEqual([expect.stringContaining('"twon"')]);
  });
});

describe.each(FILTERS)('aggregates with "%s"', (filter, matches) => {
  test.each([30, 600, 5000, 1e6])('/features at merge=%i equal those of the members', async (merge) => {
    const detail = `z=2&merge=${merge}`;
    const expected = await oracleRegions(detail, matches);
    expect(sum(expected.map(({ members }) => members.length))).toBe(CELLS.filter(matches).length);
    for (const [aggregate, oracle] of Object.entries(ORACLES)) {
      const found = await regionsOf('cells', `${detail}&aggregate=${aggregate}&${filter}`);
      expect(found.map(({ id, properties }) => ({ id, ...properties }))).toEqual(
        expected.map(({ id, members, valued }) => ({
          id,
          label: `cell ${id}`,
          use: commonest(members),
          people: valued.length > 0 ? expect.closeTo(oracle(valued), 3) : null,
        })),
      );
    }
  });

  test.each([...Object.keys(ORACLES), 'category'])('tiles and the legend show the %s', async (aggregate) => {
    const mode = aggregate === 'category' ? 'category&field=use' : `choropleth&field=people&aggregate=${aggregate}`;
    const style = `mode=${mode}&merge=4000&width=0&${filter}`;
    const { entries, breaks } = await site.json(`/cells/legend.json?z=3&${style}`);
    const regions = await oracleRegions('z=3&merge=4000', matches);
    const colourOf = ({ members, valued }) => {
      if (aggregate === 'category') return entries.find(({ value }) => value === (commonest(members) ?? '(missing)'));
      if (valued.length === 0) return entries.at(-1);
      return entries[breaks.filter((limit) => ORACLES[aggregate](valued) > limit + 1e-9).length];
    };
    const tiles = new Map();
    for (const cell of CELLS) {
      const [lon, lat] = cell.centre;
      const x = Math.floor(2048 * (0.5 + lon / 360));
      const y = Math.floor(2048 * (0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI)));
      const key = `${x >> 8} ${y >> 8}`;
      if (!tiles.has(key)) tiles.set(key, await site.tile('cells', { z: 3, x: x >> 8, y: y >> 8 }, style));
      const region = regions.find(({ all }) => all.includes(cell));
      expect(tiles.get(key).hex(x & 255, y & 255)).toBe(region ? colourOf(region).color : '#00000000');
    }
    if (aggregate !== 'sum') return;
    const sums = regions.map(({ valued }) => ORACLES.sum(valued));
    expect(breaks.length).toBeGreaterThan(2);
    expect(sums).toEqual(expect.arrayContaining(breaks));
  });
});

test('the counties keep their total at every merge, and their states under merge-by', async () => {
  const table = readFileSync(
    join(import.meta.dirname, '../../node_modules/vega-datasets/data/unemployment.tsv'),
    'utf8',
  );
  const rates = new Map(table.split('\n').map((row) => row.split('\t').map(Number)));
  const source = counties().map((county) => {
    const { state } = county.properties;
    return { ...county, properties: { state, rate: rates.get(Number(county.id)), one: 1, texas: +(state === '48') } };
  });
  const options = { generalize: 'gap', importance: 'rate', mergeBy: 'state', fields: ['one', 'texas'] };
  await site.index('counties', source, options);
  const total = (features, field) => sum(features.map(({ properties }) => properties[field] ?? 0));
  for (const merge of [30, 300, 1e4, 1e6]) {
    const regions = await regionsOf('counties', `z=4&merge=${merge}`);
    expect(total(regions, 'one')).toBe(source.length);
    expect(total(regions, 'rate')).toBeCloseTo(total(source, 'rate'), 8);
    if (merge > 300) continue;
    const texan = regions.filter(({ properties }) => properties.state === '48');
    expect([total(texan, 'one'), total(texan, 'texas')]).toEqual([254, 254]);
  }
});

test('a choropleth of sums needs regions, and /features knows its aggregates', async () => {
  await site.index('plain', [box(0, 0, 9, 9, { n: 1 })], { fields: ['n'] });
  for (const url of [
    '/plain/0/0/0.png?mode=choropleth&field=n&aggregate=sum',
    `/cells/features?${WORLD}&merge=9&aggregate=median`,
  ]) {
    expect(await site.refusal(url)).toMatchObject({ status: 400, parameter: 'aggregate' });
  }
});

describe('an index of format 1', () => {
  const folder = scratchFolder();

  test('keeps the values of the naming feature until a compaction lists the members', async () => {
    cpSync(fixtureOf(1), folder, { recursive: true });
    const old = await openSite({ store: new DirectoryStore(folder) });
    const valuesAt = async (merge) =>
      (await old.json(`/gap/features?${WORLD}&z=3&merge=${merge}`)).features.map(({ id, properties }) => [
        id,
        properties.value,
      ]);
    const own = await valuesAt(0);
    expect(own).toEqual(expect.arrayContaining(await valuesAt(1500)));
    for (const query of ['aggregate=sum', 'filter=value>1']) {
      const refusal = await old.refusal(`/gap/3/4/3.png?mode=choropleth&field=value&merge=1500&${query}`);
      expect(refusal).toMatchObject({ status: 400, error: expect.stringContaining('Index it again') });
    }
    await old.index('gap', [rectangle(50, 0, 51, 1, { value: 0, kind: 'a', label: 'x' })], { append: true });
    await old.library.compact('gap');
    expect(sum((await valuesAt(1500)).map(([, value]) => value))).toBeCloseTo(sum(own.map(([, value]) => value)));
  });
});
