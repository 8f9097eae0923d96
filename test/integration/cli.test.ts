import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { expect, onTestFinished, test } from 'vitest';
import { run, scratchFolder, start, writePoints } from './command.ts';

const cwd = scratchFolder();
const points = writePoints(join(cwd, 'Städte 2026.csv'), 500, 1);
const json = async (...args) => JSON.parse((await run([...args, '--json'], { cwd })).stdout);

async function firstLine(args) {
  const child = start(args, { cwd });
  onTestFinished(() => void child.kill());
  return String((await once(child.stdout, 'data'))[0]).trim();
}

test('index, info, list, append, compact and verify tell one story', async () => {
  writeFileSync(join(cwd, 'few.csv'), 'lon,lat,kind\n1,2,a\n,,b\n3,4,b\n');
  const indexed = await run(['index', 'few', 'few.csv', '--field', 'kind'], { cwd });
  expect(indexed.stdout).toMatch(/^Published few@1-\w+: 2 features/);
  expect(indexed.stderr).toMatch(/Skipped 1 row .*line 3/);
  expect(await json('info', 'few')).toMatchObject({
    features: 2,
    vertices: 2,
    skipped: 1,
    bounds: [1, 2, 3, 4],
    segments: 1,
    fields: [{ name: 'kind', type: 'category' }],
  });

  const append = (...flags) =>
    run(['index', 'few', '-', '--append', ...flags], { cwd, input: 'lon,lat,kind\n5,6,c\n' });
  await append();
  expect((await append()).stderr).toContain('has been made before');
  expect(await json('list')).toMatchObject([{ name: 'few', features: 3, segments: 2 }]);
  await append('--id', 'again');
  expect((await append('--field', 'other')).stderr).toContain('cannot add or change the field "other"');
  const compacted = await json('compact', 'few');
  expect(compacted).toMatchObject({ features: 4, segments: 1, bounds: [1, 2, 5, 6] });
  expect(compacted.fields[0].categories.map(({ value, count }) => value + count)).toEqual(['a1', 'b1', 'c2']);
  expect(await json('verify', 'few')).toMatchObject({ problems: [], version: compacted.version });
  expect(readdirSync(join(cwd, '.pixelquad'), { recursive: true }).filter((path) => /^jobs.*json$/.test(path))).toEqual(
    [],
  );
});

test.each([
  [['index', 'Bad Name', points], 'is not a data set name'],
  [['index', 'x', 'missing.csv'], 'There is no file missing.csv'],
  [['index', 'x', points, '--leaf-size', 'many'], 'whole number'],
  [['index', 'x', points, '--field', 'nope'], 'lon'],
  [['info', 'nope'], 'There is no data set "nope"'],
  [['compact', 'nope'], 'There is no data set "nope"'],
  [['list', '--store', 'ftp://somewhere'], 'is not a store'],
])('%j fails with a cause and no stack', async (args, cause) => {
  const { code, stdout, stderr } = await run(args, { cwd });
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toContain(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('a folder is read whole, and control characters never reach the terminal', async () => {
  mkdirSync(join(cwd, 'folder/inner'), { recursive: true });
  writePoints(join(cwd, 'folder/a.csv'), 10, 2);
  writePoints(join(cwd, 'folder/inner/b.csv'), 20, 3);
  await run(['index', 'parts', 'folder', '--store', 'other', '--attribution', '\x1b[2Jme'], { cwd });
  const { stdout } = await run(['info', 'parts', '--store', 'other'], { cwd });
  expect(stdout).toMatch(/features +30 points/);
  expect(stdout).toContain('\\x1b[2Jme');
});

test('view prints a URL that shows the file, and a copy of its store serves the same', async () => {
  const url = new URL(await firstLine(['view', points, '--port', '0', '--store', 'viewed', '--workers', '2']));
  expect(url.hash).toBe('#layers=stadte-2026');
  expect(await (await fetch(url)).text()).toContain('<html');
  const { tiles } = await (await fetch(`${url.origin}/stadte-2026.json`)).json();
  const drawn = Buffer.from(await (await fetch(tiles[0].replace('{z}/{x}/{y}', '1/1/0'))).arrayBuffer());
  expect(PNG.sync.read(drawn).data.some((byte, i) => i % 4 === 3 && byte > 0)).toBe(true);

  cpSync(join(cwd, 'viewed'), join(cwd, 'copy'), { recursive: true });
  const copy = await firstLine(['serve', '--port', '0', '--store', 'copy', '--workers', '1']);
  expect(Buffer.from(await (await fetch(`${copy}/stadte-2026/1/1/0.png`)).arrayBuffer())).toEqual(drawn);
  expect((await run(['serve', '--port', url.port], { cwd })).stderr).toContain(`Port ${url.port} is in use`);
});

test('index takes the weights and the category of merging, and info shows them', async () => {
  writeFileSync(join(cwd, 'plots.csv'), 'wkt,people,use\n"POLYGON((0 0,1 0,1 1,0 0))",5,park\n');
  const flags = ['--generalize', 'gap', '--importance', 'people', '--importance', 'use:park=5', '--merge-by', 'use'];
  await run(['index', 'plots', 'plots.csv', ...flags], { cwd });
  const { stdout } = await run(['info', 'plots'], { cwd });
  expect(stdout).toMatch(/importance +people\nimportance +use:park=5\nmerge by +use\n/);
});
