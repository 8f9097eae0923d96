import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { SectionKind } from '../../packages/core/format/section.ts';
import { scratchFolder, totalOf } from './command.ts';
import { digestOf, fixtureOf } from './format-fixture.ts';
import { datasetOf } from './scenes.ts';

const answers = JSON.parse(readFileSync(join(fixtureOf(1), 'answers.json'), 'utf8'));
const stored = await Pixelquad.open({ store: fixtureOf(1), workers: 0 });
const copy = scratchFolder();

test('the format 1 fixture is whole and has every kind of section of that format', async () => {
  const kinds = new Set();
  for (const { name } of await stored.list()) {
    expect((await stored.verify(name)).problems).toEqual([]);
    const dataset = await datasetOf(stored, name);
    for (const segment of dataset.manifest.segments) {
      for (const shard of segment.shards) {
        for (const node of (await dataset.directory(segment, shard)).values())
          for (const { kind } of node.sections) kinds.add(kind);
      }
    }
  }
  expect(kinds).toEqual(new Set(Object.values(SectionKind).filter((kind) => kind <= SectionKind.anchors)));
  expect((await stored.list()).map(({ name, segments, shards }) => [name, segments, shards > segments])).toEqual([
    ['gap', 1, false],
    ['loops', 1, false],
    ['mixed', 2, false],
    ['sharded', 1, true],
  ]);
});

test('it draws as it did when it was written', async () => {
  const digests = await Promise.all(Object.keys(answers).map(async (url) => [url, await digestOf(stored.store, url)]));
  expect(Object.fromEntries(digests)).toEqual(answers);
  expect(new Set(Object.values(answers)).size).toBeGreaterThan(30);
});

test('its statistics are exact', async () => {
  const { count, exact } = await stored.stats('mixed', { bbox: [20, 20, 20.001, 20.001] });
  expect({ exact, count: count.estimate }).toEqual({ exact: true, count: 260 });
  expect((await stored.sample('mixed', { n: 50 })).features).toHaveLength(50);
});

test('it can be appended to and compacted', async () => {
  cpSync(fixtureOf(1), copy, { recursive: true });
  const pixelquad = await Pixelquad.open({ store: copy, workers: 0 });
  for (const { name } of await pixelquad.list()) {
    const before = await totalOf(pixelquad, name);
    await pixelquad.index(
      name,
      {
        type: 'Feature',
        geometry: { type: 'Point', coordinates: [21, 21] },
        properties: { value: 1, kind: 'd', label: 'e' },
      },
      { append: true },
    );
    expect((await pixelquad.compact(name)).segments).toBe(1);
    expect(await totalOf(pixelquad, name)).toBe(before + 1);
  }
});
