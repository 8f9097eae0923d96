import { expect, test } from 'vitest';
import { fixtures, readFiles } from '../../../../test/support/read-files.ts';

test.each(['town.osm.pbf', 'town-plain.osm.pbf', 'town-located.osm.pbf'])(
  'makes features of the tagged elements of %s',
  async (name) => {
    for (const splitBytes of [undefined, 400]) {
      const { rows, skips } = await readFiles(fixtures(name), { fields: ['osm_id', 'name'], splitBytes });
      expect(rows).toEqual([
        { shape: 'points 5.1234567 -6.5', values: [8, 'Étoile'] },
        { shape: 'shell 2 2,4 2,4 4,2 2', values: [3, null] },
        { shape: 'line 2 2,4 2,4 4,2 2', values: [4, null] },
        { shape: 'line 0 0,10 0; line 10 10,0 10', values: [5, null] },
        { shape: 'shell 0 0,10 0,10 10,0 10,0 0; hole 2 2,4 2,4 4,2 2', values: [1, null] },
      ]);
      expect(skips).toEqual({
        'nodes or ways missing from the file': { count: 2, first: [`${name} way 6`, `${name} relation 2`] },
      });
    }
  },
);

test('keeps what matches any tag filter', async () => {
  const { rows } = await readFiles(fixtures('town.osm.pbf'), {
    tags: ['highway=path,track', 'amenity'],
    fields: ['osm_id'],
  });
  expect(rows.map((row) => row.values[0])).toEqual([8, 5]);
});

test('names the block at which a file is cut', async () => {
  const cut = fixtures('town.osm.pbf')['town.osm.pbf'].subarray(0, -5);
  await expect(readFiles({ 'a.pbf': cut })).rejects.toThrow(/middle of the block at byte \d+/);
});

test('reads a file whose relations and ways come before their nodes', async () => {
  const [sorted, reversed] = await Promise.all(
    ['town.osm.pbf', 'town-reversed.osm.pbf'].map((name) => readFiles(fixtures(name))),
  );
  expect(reversed.shapes.sort()).toEqual(sorted.shapes.sort());
});
