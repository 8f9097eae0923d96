import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { contentsOf } from '../../core/features/ingest.ts';
import { valueAt } from '../../core/fields/columns.ts';
import { decodeLeaf } from '../../core/format/leaf.ts';
import { SectionKind } from '../../core/format/section.ts';
import { ROOT } from '../../core/geo/tile.ts';
import { encodeChunk, loadChunk, loadPoints } from '../../dataset/layout/chunk.ts';
import { decodeDirectory, directoryRange, hasGeometry, takeSections } from '../../dataset/layout/shard.ts';
import { fullSchema } from '../../stats/cells/cell.ts';
import { decodeCells } from '../../stats/cells/codec.ts';
import { MemoryStore } from '../../store/memory.ts';
import { Grower } from '../tree/grow.ts';
import { growPointTree } from './point-tree.ts';
import { dealIntoRegions } from './regions.ts';

const WORLD = 2 ** 32;
const fields = [
  { type: 'number' },
  { type: 'category', categories: [...'bdefghijklmnopqra'].map((value) => ({ value })) },
];

/** Clusters of every size, some on the antimeridian or at a pole, with many points on the borders of pixels. */
function randomChunk(seed, length) {
  const random = seededRandom(seed);
  const centre = [
    [0, 0.4],
    [0.5, 0.5],
    [random(), 1],
    [random(), random()],
  ][seed % 4];
  const packed = Uint32Array.from({ length: 2 * length }, (_, i) => {
    const spread = 2 ** [0, 5, 12, 20, 31][(i >> 1) % 5];
    const snap = random() < 0.3 ? Math.ceil(spread / 64) : 1;
    const value = Math.round((centre[i & 1] * WORLD + (random() - 0.5) * spread) / snap) * snap;
    return i & 1 ? Math.max(0, Math.min(WORLD - 1, value)) : value;
  });
  const numbers = Float64Array.from({ length }, () =>
    random() < 0.1 ? Number.NaN : Math.floor(80 * random()) / 4 - 5,
  );
  return {
    length,
    packed,
    columns: [numbers, { codes: Uint32Array.from({ length }, () => 4 * random()), dictionary: ['a', 'b', 'c'] }],
  };
}

const rowsOf = (xy, table, rowOf = (i) => i) =>
  Array.from(
    { length: xy.length / 2 },
    (_, i) => `${xy[2 * i]} ${xy[2 * i + 1]} ${table.map((column) => valueAt(column, rowOf(i)))}`,
  );

/** Each node's planes as bytes, its cells, and the rows of its leaf in sorted order. */
function nodesOf(writer) {
  const { parts, shard } = writer.finish('');
  const bytes = Buffer.concat(parts);
  return [...decodeDirectory(bytes.subarray(directoryRange(shard).offset), '').values()].map((node) => {
    const sections = takeSections(node, node.sections, bytes, 0);
    const leaf = hasGeometry(node) && decodeLeaf(sections, node.tile);
    return {
      tile: node.tile,
      vertices: node.vertices,
      planes: sections
        .filter(({ kind }) => kind < SectionKind.cells)
        .map((section) => Buffer.from(section.bytes).toString('base64')),
      cells: decodeCells(sections, fullSchema(fields)),
      rows: leaf && rowsOf(leaf.points.xy, leaf.table, (i) => leaf.points.rows[i]).sort(),
    };
  });
}

test.each([4, 5, 6, 7])('it writes the nodes that the general builder does, for input %i', (seed) => {
  const chunk = randomChunk(seed, 2200);
  const grower = new Grower({ fields, leafSize: 300, seed: '', vertices: 1e9 });
  grower.grow(ROOT, contentsOf([chunk]));
  const nodes = nodesOf(growPointTree(chunk, { fields, leafSize: 300 }));
  expect(nodes.some(({ tile, planes }) => tile.z === 22 && planes.length > 0)).toBe(true);
  expect(nodes).toEqual(nodesOf(grower.writer));
});

const atOnePlace = (chunk) => ({ ...chunk, packed: chunk.packed.map((_, i) => 1e9 + (i & 1)) });

test.each([
  ['clustered points', (chunk) => chunk, 200],
  ['points at one place', atOnePlace, 910],
])('chunks of %s load in the order of the input, and regions of like size hold each once', async (_, change, slack) => {
  const store = new MemoryStore();
  const inputs = [1, 2, 3, 4, 5, 6].map((seed) => change(randomChunk(seed, 900 + seed)));
  const refs = [];
  for (const [i, { packed, ...rest }] of inputs.entries()) {
    const { parts, blocks } = encodeChunk({ ...rest, coords: Float64Array.from(packed) });
    await store.put(`${i}`, parts);
    refs.push({ key: `${i}`, blocks });
    const loaded = await loadChunk(store, `${i}`);
    expect(rowsOf(loaded.packed, loaded.columns)).toEqual(rowsOf(packed, rest.columns));
  }
  const all = (chunks) => chunks.flatMap(({ packed, columns }) => rowsOf(packed, columns)).sort();
  const dealt = [];
  for (const { pieces } of dealIntoRegions([refs.slice(0, 1), refs.slice(1, 4), refs.slice(4)])) {
    dealt.push(await loadPoints(store, pieces));
    expect(Math.abs(dealt.at(-1).length - 1807)).toBeLessThanOrEqual(slack);
  }
  expect(all(dealt)).toEqual(all(inputs));
});
