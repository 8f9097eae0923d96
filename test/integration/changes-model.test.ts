import { expect, test } from 'vitest';
import { seededUniform } from '../../packages/stats/sampling/random.ts';
import {
  DAY,
  expectFreshBuild,
  FIELDS,
  FIRST_DAY,
  firstPlace,
  idsIn,
  openMemory,
  randomFeature,
  randomPlace,
  segmentsOf,
} from './changes-model.ts';

/** For a longer run, set CHANGES_SEEDS, and CHANGES_PLACES for the changed places whose tiles are compared. */
const SEEDS = Array.from({ length: Number(process.env.CHANGES_SEEDS ?? 1) }, (_, seed) => seed);
const SCENES = {
  points: {
    types: ['Point'],
    count: 1000,
    options: { leafSize: 60, shardBytes: 60_000, time: 'seen:day', facets: ['kind'], sliceBytes: 1000 },
  },
  'points, lines and polygons': {
    types: ['Point', 'MultiPoint', 'LineString', 'Polygon'],
    count: 120,
    options: { leafSize: 400 },
  },
};
const FILTERS = [
  { filter: "kind = 'tanker' AND speed >= 10" },
  { datetime: '2024-03-03/2024-03-17', filter: "kind <> 'tug'" },
  { datetime: '../2024-03-09' },
];

const cases = Object.entries(SCENES).flatMap(([scene, rest]) => SEEDS.map((seed) => ({ scene, seed, ...rest })));

test.each(cases)(
  'changes to $scene equal a fresh build (seed $seed)',
  async ({ scene, seed, types, count, ...rest }) => {
    const random = seededUniform(`${scene} ${seed}`);
    const options = { fields: FIELDS, key: 'id', ...rest.options };
    const pixelquad = await openMemory();
    // Neighbouring ids differ by less than a double can tell apart.
    let lastId = 2n ** 63n;
    const create = (length) => Array.from({ length }, () => randomFeature(random, String(++lastId), types));
    const history = [create(count)];
    const current = () => history.at(-1);
    const pick = (share) => current().filter(() => random() < share);
    await pixelquad.index('d', current(), options);

    const remove = async (conditions, isDeleted) => {
      const deleted = current().filter(({ properties }) => isDeleted(properties));
      const { version } = await pixelquad.info('d');
      expect(await pixelquad.delete('d', { ...conditions, dryRun: true })).toMatchObject({
        deleted: deleted.length,
        version,
      });
      expect(await pixelquad.delete('d', conditions)).toMatchObject({
        deleted: deleted.length,
        changed: deleted.length > 0,
      });
      if (deleted.length > 0) history.push(current().filter((feature) => !deleted.includes(feature)));
      return deleted;
    };
    const operations = {
      async replace() {
        const old = pick(0.02);
        const rows = [...old, ...old.slice(0, 1)].map(({ properties }) => randomFeature(random, properties.id, types));
        rows.push(...create(count / 30));
        expect((await pixelquad.index('d', rows, { append: true })).replaced).toBe(old.length);
        history.push([...new Map([...current(), ...rows].map((feature) => [feature.properties.id, feature])).values()]);
        return old;
      },
      deleteKeys() {
        const keys = [...pick(0.02).map(({ properties }) => properties.id), 'no such key'];
        return remove({ keys }, ({ id }) => keys.includes(id));
      },
      deleteExtremes: () =>
        remove(
          { filter: "speed > 39 OR speed < -9.5 OR kind LIKE 'rare%'" },
          ({ speed, kind }) => speed > 39 || speed < -9.5 || kind?.startsWith('rare'),
        ),
      deleteDay() {
        const chosen = Math.floor(random() * 20);
        return remove(
          { datetime: new Date(FIRST_DAY + chosen * DAY).toISOString().slice(0, 10) },
          ({ day }) => day === chosen,
        );
      },
      async deleteBox() {
        const [lon, lat] = firstPlace(pick(0.5)[0]);
        const size = types.length > 1 ? 0.3 : 0.004;
        const bbox = [((lon + 540 - size) % 360) - 180, lat - size, ((lon + 540 + size) % 360) - 180, lat + size];
        const inside = await idsIn(pixelquad, 'd', bbox);
        return remove({ bbox }, ({ id }) => inside.includes(id));
      },
      async compact() {
        expect((await pixelquad.compact('d')).segments).toBe(1);
        return [];
      },
      async rollback() {
        if (history.length === 1) return [];
        await pixelquad.rollback('d');
        const undone = history.pop();
        return current().filter((feature) => !undone.includes(feature));
      },
    };

    const shuffled = Object.keys(operations)
      .map((name) => ({ name, rank: random() }))
      .sort((a, b) => a.rank - b.rank);
    let overlays = 0;
    for (const name of ['replace', ...shuffled.map(({ name }) => name)]) {
      const touched = await operations[name]();
      const places = [
        ...touched.slice(0, Number(process.env.CHANGES_PLACES ?? 1)).map(firstPlace),
        randomPlace(random),
      ];
      await expectFreshBuild(pixelquad, 'd', current(), { places, options, filters: FILTERS }).catch((error) => {
        error.message = `After ${name}: ${error.message}`;
        throw error;
      });
      overlays += (await segmentsOf(pixelquad, 'd')).filter(({ deletions }) => deletions).length;
    }
    // Large segments of points take an overlay, and all others are built again.
    expect(overlays > 0).toBe(scene === 'points');
  },
  60_000,
);
