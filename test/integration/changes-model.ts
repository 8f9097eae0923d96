// A list of features that stands for a dataset, and the checks that the dataset equals a fresh build of the list.
import { expect } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { latToY, lonToX, wrapX } from '../../packages/core/geo/mercator.ts';
import { tileSpan } from '../../packages/core/geo/tile.ts';
import { releaseGrid } from '../../packages/core/raster/grid.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';

export const DAY = 86_400_000;
export const FIRST_DAY = Date.UTC(2024, 2, 1);
export const FIELDS = ['kind:category', 'speed:number', 'day:number', 'seen:time'];
const KINDS = ['tanker', 'cargo', 'ferry', 'tug', null];
/** The last lies on the antimeridian, and the first on the corner of four tiles at every zoom. */
const CENTRES = [
  [0, 0],
  [13.4, 52.5],
  [-70.6, -33.4],
  [180, 20],
];

export const openMemory = (store = new MemoryStore()) => Pixelquad.open({ store, workers: 0, autoCompact: false });

export function randomPlace(random) {
  const [lon, lat] = CENTRES[Math.floor(random() * CENTRES.length)];
  const spread = 10 ** (1 - 3 * random());
  return [lon + spread * (random() - 0.5), lat + spread * (random() - 0.5)];
}

function randomGeometry(random, types) {
  const type = types[Math.floor(random() * types.length)];
  const [x, y] = randomPlace(random);
  const size = 10 ** (0.5 - 2 * random());
  const near = () => [x + size * (random() - 0.5), y + size * (random() - 0.5)];
  const path = Array.from({ length: 3 + Math.floor(random() ** 6 * 40) }, near);
  return {
    type,
    coordinates: { Point: [x, y], MultiPoint: path, LineString: path, Polygon: [[...path, path[0]]] }[type],
  };
}

/** Speeds are quarters, so that their sums are exact in any order. */
export function randomFeature(random, id, types) {
  const day = Math.floor(random() * 20);
  const properties = {
    id,
    kind: random() < 0.01 ? `rare ${id}` : KINDS[Math.floor(random() ** 2 * KINDS.length)],
    speed: random() < 0.1 ? null : Math.floor(random() * 200 - 40) / 4,
    day,
    seen: new Date(FIRST_DAY + (day + random()) * DAY).toISOString(),
  };
  return { type: 'Feature', geometry: randomGeometry(random, types), properties };
}

export function tileAt([lon, lat], z) {
  return { z, x: Math.floor(wrapX(lonToX(lon)) / tileSpan(z)), y: Math.floor(latToY(lat) / tileSpan(z)) };
}

export function firstPlace({ geometry }) {
  return geometry.coordinates.flat(3).slice(0, 2);
}

const byValue = (a, b) => (a.value < b.value ? -1 : 1);

/** Appends keep the order of categories, and a fresh build puts the commonest first. */
function comparableFields({ fields }) {
  return fields.map(({ mean, squares, categories, ...field }) => ({
    ...field,
    mean: mean?.toFixed(4),
    categories: categories?.toSorted(byValue),
  }));
}

/** The count of each category in each pixel, whatever its id and however its runs are cut. */
function categoryCounts(plane, { categories }) {
  const runs = new Map();
  for (let i = 0; i < (plane?.length ?? 0); i += 4) {
    const name = categories[plane[i]]?.value ?? `#${plane[i]}`;
    for (const [pixel, step] of [
      [plane[i + 1], plane[i + 3]],
      [plane[i + 2], -plane[i + 3]],
    ]) {
      const key = `${name} ${pixel}`;
      runs.set(key, (runs.get(key) ?? 0) + step);
      if (runs.get(key) === 0) runs.delete(key);
    }
  }
  return [...runs].map(String).sort().join();
}

function samePlane(a, b) {
  const [first, second] = [a ?? b, b ?? a].map(
    (plane) => plane && Buffer.from(plane.buffer, plane.byteOffset, plane.byteLength),
  );
  return a && b ? first.equals(second) : !first || first.equals(Buffer.alloc(first.length));
}

async function expectSameGrid(datasets, tile, where) {
  const wanted = { planes: ['count', 'fine', 'points', 'lines', 'fill'], fields: [0, 1] };
  const [a, b] = await Promise.all(datasets.map((dataset) => dataset.where(where).grid(tile, wanted)));
  const differing = [
    ...wanted.planes.filter((plane) => !samePlane(a[plane], b[plane])),
    ...['n', 'sum', 'max'].filter((part) => !samePlane(a.numbers.get(1)?.[part], b.numbers.get(1)?.[part])),
  ];
  const [first, second] = [a, b].map((grid, i) =>
    categoryCounts(grid.categories.get(0), datasets[i].manifest.fields[0]),
  );
  if (first !== second) differing.push('categories');
  expect(differing, JSON.stringify({ tile, where })).toEqual([]);
  [a, b].forEach(releaseGrid);
}

/** Compares the dataset with a fresh build of the features, at tiles and boxes around the given places. */
export async function expectFreshBuild(pixelquad, name, features, { places, options, filters = [] }) {
  const fresh = await openMemory();
  await fresh.index(name, features, { fields: options.fields, key: options.key });
  const both = [pixelquad, fresh];
  const datasets = await Promise.all(both.map(({ store }) => new Catalogue(store).open(name)));
  const [changed, built] = datasets.map(({ manifest }) => manifest);
  for (const member of ['features', 'vertices', 'kinds', 'scales'])
    expect(changed[member], member).toEqual(built[member]);
  expect(comparableFields(changed)).toEqual(comparableFields(built));
  expect(changed.bounds).toEqual(built.bounds?.map((side) => expect.closeTo(side, 6)) ?? null);

  for (const [index, place] of places.entries()) {
    for (let z = index % 4; z <= 22; z += z < 12 ? 4 : 8) await expectSameGrid(datasets, tileAt(place, z), {});
    for (const [i, where] of filters.entries())
      await expectSameGrid(datasets, tileAt(place, (4 * index + 3 * i) % 11), where);
  }
  const [lon, lat] = places[0];
  const box = [((lon + 539.9) % 360) - 180, lat - 0.01, ((lon + 541) % 360) - 180, lat + 1];
  for (const question of [{ field: 'speed' }, { field: 'speed', bbox: box }, { field: 'kind', bbox: box }]) {
    const answers = await Promise.all(both.map((each) => each.stats(name, { ...question, level: 9 })));
    const [a, b] = answers.map(({ count, values, sum, min, max, missing, categories }) => {
      return { count, values, sum, min, max, missing, categories: categories?.toSorted(byValue) };
    });
    expect(a, JSON.stringify(question)).toEqual(b);
  }
  const [ids, expected] = [await idsIn(pixelquad, name), features.map(({ properties }) => properties.id)];
  expect(ids.sort()).toEqual(expected.sort());
  expect((await pixelquad.verify(name)).problems).toEqual([]);
}

export async function idsIn(pixelquad, name, bbox?) {
  return (await pixelquad.sample(name, { n: 10_000, bbox })).features.map(({ properties }) => properties.id);
}

export const segmentsOf = async ({ store }, name) => (await new Catalogue(store).open(name)).manifest.segments;
