import { beforeAll, expect, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { sampleOf } from '../../packages/stats/query/sample.ts';
import { statisticsOf } from '../../packages/stats/query/statistics.ts';
import { seededRandom } from '../bench/random.ts';
import { bruteForce, FIELDS, flatten, inBox, randomBox, randomRecords } from './statistics-data.ts';

const SLOW = { timeout: 120_000 };
const batches = [2500, 900, 400].map((size, i) =>
  randomRecords(i, size, ['point', 'point', 'point', 'line', 'polygon']),
);
const records = batches.flat();
let dataset = null;

async function indexed(inputs, options, compactAfter) {
  const store = new MemoryStore();
  const pq = await Pixelquad.open({ store, workers: 0, autoCompact: false });
  for (const [i, input] of inputs.entries()) {
    await pq.index('d', input, { ...options, append: i > 0 });
    if (i === compactAfter) await pq.compact('d');
  }
  return new Catalogue(store).open('d');
}

beforeAll(async () => {
  const inputs = batches.map((batch) => batch.map(({ feature }) => feature));
  dataset = await indexed(inputs, { fields: FIELDS, leafSize: 384 }, 1);
}, SLOW.timeout);

test('a sample has the size asked for, of distinct features of the box with their own properties', SLOW, async () => {
  const random = seededRandom(1);
  for (let round = 0; round < 30; round++) {
    const bbox = round === 0 ? [-180, -90, 180, 90] : randomBox(random);
    const inside = new Map(inBox(records, bbox).map((record) => [record.id, record]));
    const n = [10, 200][round % 2];
    const { features, complete } = await sampleOf(dataset, { bbox, n });
    expect(new Set(features.map(({ properties }) => properties.id)).size).toBe(Math.min(n, inside.size));
    expect([features.length, complete]).toEqual([Math.min(n, inside.size), inside.size <= n]);
    for (const { geometry, properties } of features) {
      const { lon, lat, value, kind, $area } = inside.get(properties.id);
      expect(Math.hypot(geometry.coordinates[0] - lon, geometry.coordinates[1] - lat)).toBeLessThan(1e-5);
      expect([properties.value, properties.kind]).toEqual([value, kind]);
      expect(Math.abs((properties.$area ?? 0) - $area)).toBeLessThanOrEqual(1e-5 * $area);
    }
  }
  expect(await sampleOf(dataset, { n: 300 })).toEqual(await sampleOf(dataset, { n: 300 }));
  expect(await sampleOf(dataset, { n: 300, seed: 1 })).not.toEqual(await sampleOf(dataset, { n: 300 }));
});

test('dense and sparse places, kinds of geometry and segments get their shares', SLOW, async () => {
  const groupOf = ({ id, lon, lat, $length }) => `${id[0]} ${Math.sign(lon)} ${lat > 30} ${$length > 0}`;
  const byId = new Map(records.map((record) => [record.id, record]));
  // Large, so that the draw is afresh from leaves for most. The samples that pages store have their own test.
  const [rounds, n] = [20, 1500];
  const hits = new Map();
  for (let seed = 0; seed < rounds; seed++) {
    for (const { properties } of (await sampleOf(dataset, { n, seed })).features) {
      const group = groupOf(byId.get(properties.id));
      hits.set(group, (hits.get(group) ?? 0) + 1);
    }
  }
  const groups = [...new Set(records.map(groupOf))];
  const chiSquared = groups.reduce((sum, group) => {
    const expected = (rounds * n * records.filter((record) => groupOf(record) === group).length) / records.length;
    return sum + ((hits.get(group) ?? 0) - expected) ** 2 / expected;
  }, 0);
  expect(groups.length).toBe(24);
  // With 23 degrees of freedom, 71 is passed less than once in a million runs.
  expect(chiSquared).toBeLessThan(71);
});

test('Hoeffding intervals cover at their stated rate', SLOW, async () => {
  const random = seededRandom(2);
  const categories = dataset.manifest.fields[1].categories.map(({ value }) => value);
  const coverage = new Map();
  for (let seed = 0; seed < 240; ) {
    const bbox = randomBox(random);
    const inside = inBox(records, bbox);
    if (inside.length < 150) continue;
    const field = ['value', 'kind', '$area'][seed++ % 3];
    const { hoeffding } = await statisticsOf(dataset, { bbox, field, confidence: 0.9, n: 60, seed, level: seed % 2 });
    const truth = bruteForce(inside, field, categories);
    expect(hoeffding.n).toBe(60);
    for (const [name, { lower, upper }] of Object.entries(flatten(hoeffding))) {
      const key = `${field} ${name}`;
      coverage.set(key, (coverage.get(key) ?? 0) + (lower <= truth[name] && truth[name] <= upper) / 80);
    }
  }
  expect([...coverage.keys()]).toEqual(expect.arrayContaining(['value mean', 'value sum', '$area mean', 'kind k0']));
  expect([...coverage].filter(([, rate]) => rate < 0.9)).toEqual([]);
});

test(
  'on coin flips, where the inequality is nearly tight, an interval has its stated width and may miss',
  SLOW,
  async () => {
    const random = seededRandom(5);
    const coordinates = Float64Array.from({ length: 8000 }, () => 40 * random());
    const flip = Float64Array.from({ length: 4000 }, (_, i) => (coordinates[2 * i] < 20 ? 1 : 0));
    const data = await indexed([[{ coordinates, fields: { flip } }]], { fields: ['flip:number'] });
    const truth = flip.reduce((sum, value) => sum + value) / flip.length;
    let covered = 0;
    for (let seed = 0; seed < 300; seed++) {
      const { mean } = (await statisticsOf(data, { field: 'flip', confidence: 0.6, n: 100, seed })).hoeffding;
      expect(mean.upper - mean.lower).toBeCloseTo(2 * Math.sqrt(Math.log(5) / 200), 9);
      covered += mean.lower <= truth && truth <= mean.upper;
    }
    // The margin is 1.8 standard deviations, which covers 93%.
    expect(covered / 300).toBeGreaterThan(0.82);
    expect(covered / 300).toBeLessThan(1);
  },
);
