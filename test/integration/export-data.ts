// A dataset for the tests of exports, with what an oracle needs to know of each point.
import { Pixelquad } from '../../packages/api/index.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { seededRandom } from '../bench/random.ts';

export const SELECTION = { filter: "kind IN ('k0','k1') AND value >= -20", datetime: '2024-03' };
export const isSelected = ({ kind, value, time }) =>
  ['k0', 'k1'].includes(kind) && value !== null && value >= -20 && time.startsWith('2024-03');

const random = seededRandom(14);
export const points = Array.from({ length: 7000 }, (_, i) => {
  const [lon, lat, spread] = i % 10 ? [11, 48, 3] : [180, -10, 40];
  return {
    lon: ((lon + spread * (random() - 0.5) + 180) % 360) - 180,
    lat: lat + spread * (random() - 0.5),
    value: i % 7 ? Math.round(200 * random()) / 2 - 50 : null,
    kind: i % 11 ? `k${Math.floor(12 * random() ** 2)}` : null,
    time: `2024-0${2 + (i % 3)}-1${i % 10}T00:00:00Z`,
    id: `p${i}`,
  };
});

/** A point's pixel in the whole world of a zoom. */
export function pixelOf({ lon, lat }, z) {
  const y = 0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI);
  return [(lon / 360 + 0.5) * 256 * 2 ** z, y * 256 * 2 ** z];
}

export function aggregatesOf(group) {
  const values = group.map(({ value }) => value).filter((value) => value !== null);
  const sum = values.reduce((total, value) => total + value, 0);
  return values.length > 0 ? { values: values.length, sum, mean: sum / values.length, max: Math.max(...values) } : {};
}

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/** Indexes `points` in two segments, and one polygon as `zone`. */
export async function openExportSite(store) {
  const pq = await Pixelquad.open({ store, workers: 0, autoCompact: false });
  const features = points.map(({ lon, lat, ...properties }) => ({
    type: 'Feature',
    geometry: { type: 'Point', coordinates: [lon, lat] },
    properties,
  }));
  const fields = ['value:number', 'kind:category', 'time:time', 'id:text'];
  await pq.index('points', features.slice(500), { fields, leafSize: 2000, attribution: 'A & B' });
  await pq.index('points', features.slice(0, 500), { append: true });
  const ring = [0, 1, 2, 3, 0].map((i) => [i % 3 ? 50 : -30, i > 1 ? 50 : -10]);
  await pq.index('zone', { type: 'Polygon', coordinates: [ring] });
  const handler = createHandler({ store: pq.store });
  const get = (path, query = {}) =>
    handler({ method: 'GET', path, query: `${new URLSearchParams(query)}`, headers: {}, origin: 'http://127.0.0.1' });
  const npy = async (name, { z, x, y }, query = {}) =>
    new Uint32Array(Uint8Array.from((await get(`/${name}/${z}/${x}/${y}.npy`, query)).body.subarray(128)).buffer);
  return { pq, get, npy };
}
