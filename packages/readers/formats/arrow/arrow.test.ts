import { binary, float64, struct, tableFromArrays, tableToIPC } from '@uwdata/flechette';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fixtures, readFiles } from '../../../../test/support/read-files.ts';

test.each(['sites-lz4.feather', 'sites-zstd.arrows'])('reads the types of %s', async (name) => {
  const fields = ['name', 'key:text', 'seen:time', 'day:time', 'opens:text', 'kind.main'];
  const { rows, skips } = await readFiles(fixtures(name), { fields, splitBytes: 1000 });
  expect(rows).toEqual([
    {
      shape: 'points 10.5 50.25',
      values: ['é', '9007199254740993', 1714557600250, Date.parse('2024-02-29'), '08:30:00', 'a'],
    },
    { shape: 'points 11.25 51.5', values: ['b', '-9223372036854775808', null, -86_400_000, null, null] },
  ]);
  expect(Object.values(skips)).toMatchObject([{ count: 1 }]);
});

test('reads GeoArrow in the CRS of its column', async () => {
  const files = fixtures('geoarrow.arrow');
  await expect(readFiles(files)).rejects.toThrow('several columns of geometry');
  expect((await readFiles(files, { geometry: 'area' })).shapes).toEqual(['shell 0 0,4 0,4 4']);
  expect((await readFiles(files, { geometry: 'centre' })).batches[0].coords[0]).toBeCloseTo(180, 9);
});

test('finds WKB that no metadata declares', async () => {
  const wkb = Buffer.from('0101000000000000000000F03F0000000000000040', 'hex');
  const a = tableToIPC(tableFromArrays({ place: [wkb] }, { types: { place: binary() } }), {});
  expect((await readFiles({ a })).shapes).toEqual(['points 1 2']);
});

test('gives back any table, in any batches and splits', async () => {
  const row = fc.record({ x: fc.integer({ min: -180, max: 180 }), name: fc.constantFrom('a', 'é', null) });
  const format = fc.constantFrom('file', 'stream');
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 1, size: 'medium' }),
    format,
    fc.integer({ min: 1, max: 9 }),
    async (given, format, maxBatchRows) => {
      const columns = { lon: given.map(({ x }) => x), lat: given.map(() => 1), name: given.map(({ name }) => name) };
      const a = tableToIPC(tableFromArrays(columns, { maxBatchRows }), { format });
      const { rows } = await readFiles({ a }, { fields: ['name:text'], splitBytes: 900 });
      expect(rows).toEqual(given.map(({ x, name }) => ({ shape: `points ${x} 1`, values: [name] })));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test('refuses deep nesting, a buffer that claims to be huge, a cut file and Feather 1', async () => {
  const deep = Array.from({ length: 70 }).reduce((type) => struct({ inner: type }), float64());
  const nested = tableToIPC(tableFromArrays({ a: [null] }, { types: { a: deep } }), {});
  await expect(readFiles({ nested })).rejects.toThrow('nested 64 deep');
  const [file] = Object.values(fixtures('sites-lz4.feather'));
  await expect(readFiles({ a: file.subarray(0, -20) })).rejects.toThrow('truncated');
  file.writeBigInt64LE(2n ** 40n, file.indexOf('04224d18', 0, 'hex') - 8);
  await expect(readFiles({ a: file })).rejects.toThrow('over the limit of 1024 MiB');
  await expect(readFiles({ a: 'FEA1\0\0\0\0' })).rejects.toThrow('Feather version 1');
});
