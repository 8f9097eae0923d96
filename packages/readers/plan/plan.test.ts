import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { fixtures, inputsOf, readFiles } from '../../../test/support/read-files.ts';
import { LIMITS } from '../base/limits.ts';
import { planInputs } from './plan.ts';
import { readSplit } from './read.ts';

const CSV = Buffer.from('lon,lat\n1,2\n');
const ignore = async () => {};

test('passes over the clutter of a folder, and says what else it passed', async () => {
  const clutter = ['README.md', '.DS_Store', '_SUCCESS', 'pixelquad.json', 'a.csvt', 'notes.txt'];
  const { shapes, warnings } = await readFiles({
    'd/a.csv': CSV,
    ...Object.fromEntries(clutter.map((name) => [`d/${name}`, 'x'])),
  });
  expect([shapes, warnings]).toEqual([['points 1 2'], [expect.stringContaining('"notes.txt"')]]);
});

test.each(['parcels.geojson', 'parcels.fgb', 'parcels.gpkg'])(
  'knows %s by its content, gzipped or zipped too',
  async (name) => {
    const bytes = fixtures(name)[name];
    for (const stdin of [bytes, gzipSync(bytes), zipSync({ [name]: bytes })])
      expect((await readFiles({ stdin })).rows.length).toBe(3);
  },
);

test('joins files of different formats and columns', async () => {
  const { rows, warnings } = await readFiles({ 'a.csv': CSV, ...fixtures('parcels.geojson') }, { fields: ['area'] });
  expect(rows.map((row) => row.values[0])).toEqual([null, 12.5, null, -3]);
  expect(warnings).toEqual([expect.stringContaining('a.csv has no column "area"')]);
});

test.each([
  ['a.csv', '', 'is empty'],
  ['a.geojson', '<!DOCTYPE html><p>Not found', 'failed download'],
  ['a.xlsx', zipSync({ '[Content_Types].xml': CSV }), 'Save the sheet as CSV'],
  ['a.tif', Buffer.from('49492a0008000000', 'hex'), 'no format that pixelquad reads'],
  ['a.zip', zipSync({ 'b.zip': zipSync({ 'a.csv': CSV }) }), 'archive inside an archive'],
  ['a.zip', zipSync({ 'a.csv': CSV }).subarray(0, 60), 'truncated'],
  [
    'a.zip',
    Buffer.from(
      Buffer.from(zipSync({ 'a.csv': CSV }, { level: 0 }))
        .toString('latin1')
        .replace('1,2', '1,3'),
      'latin1',
    ),
    'checksum',
  ],
  ['a.csv.gz', gzipSync(CSV).subarray(0, -6), 'truncated'],
])('refuses %s, case %#', (name, bytes, message) => expect(readFiles({ [name]: bytes })).rejects.toThrow(message));

describe('limits', () => {
  test('a zip that says it expands too far is refused from its directory', async () => {
    const zip = Buffer.from(zipSync({ 'a.csv': CSV }));
    zip.writeUInt32LE(2 ** 31, zip.indexOf('PK\x01\x02') + 24);
    await expect(readFiles({ 'a.zip': zip })).rejects.toThrow('more than 500 times');
  });

  test('a gzip that expands too far is refused as it unpacks', async () => {
    const spaces = gzipSync(`${' '.repeat(2 ** 20)}[]`);
    const bomb = Buffer.concat([gzipSync('[]'), ...Array(1000).fill(spaces)]);
    await expect(readFiles({ 'a.geojson.gz': bomb })).rejects.toThrow('more than 500 times');
  });

  test('a row that never ends is refused without reading on', async () => {
    const opening = Buffer.from('lon,lat,note\n1,2,a\n3,4,"');
    const file = { name: 'a.csv', location: '', key: '', size: 2 ** 34 };
    let furthest = 0;
    const read = async (offset, length) => {
      furthest = Math.max(furthest, offset + length);
      const bytes = Buffer.alloc(length, 'x');
      if (offset < opening.length) opening.copy(bytes, 0, offset);
      return bytes;
    };
    const open = () => ({ ...file, read });
    const { splits } = await planInputs([file], { splitBytes: file.size }, open);
    await expect(readSplit(splits[0], [], {}, open, ignore)).rejects.toThrow('line 3 is over the limit of 256 MiB');
    expect(furthest).toBeLessThan(LIMITS.featureBytes * 1.1);
  });

  test('a large upload that cannot be split is refused with advice', async () => {
    await expect(readFiles({ 'a.csv.gz': gzipSync(CSV) }, { maxUnsplitBytes: 10 })).rejects.toThrow(
      'Upload it unpacked',
    );
    expect((await readFiles({ 'a.csv': CSV }, { maxUnsplitBytes: 10 })).rows.length).toBe(1);
  });
});

test('plans a huge file from its first few megabytes, in splits that add up to it', async () => {
  const file = { name: 'a.csv', location: '', key: '', size: 1e11 };
  const opening = Buffer.from(`lon,lat\n${'1,2\n'.repeat(2 ** 20)}`);
  const open = () => ({ ...file, read: async (offset, length) => opening.subarray(offset, offset + length) });
  const { splits } = await planInputs([file], {}, open);
  expect(splits.reduce((sum, split) => sum + split.bytes, 0)).toBe(file.size);
  expect(Math.max(...splits.map((split) => split.bytes))).toBeLessThanOrEqual(2 ** 26);
});

test('does not blame the file for a failure of the store or of the caller', async () => {
  const failure = new Error('connection reset');
  const fail = () => Promise.reject(failure);
  const { inputs, open } = inputsOf({ 'a.csv.gz': gzipSync(CSV) });
  const { splits } = await planInputs(inputs, {}, open);
  await expect(readSplit(splits[0], [], {}, (file) => ({ ...file, read: fail }), ignore)).rejects.toBe(failure);
  await expect(readSplit(splits[0], [], {}, open, fail)).rejects.toBe(failure);
});
