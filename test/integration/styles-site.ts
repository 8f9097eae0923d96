// A store in memory behind the real handler, and the means to place features by the pixel and to read pixels back.
import { PNG } from 'pngjs';
import { expect } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { MemoryStore } from '../../packages/store/memory.ts';

export const ORIGIN = 'http://127.0.0.1:8080';

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** Longitude and latitude of a place in pixels from the world's corner. It shares no code with the product. */
export function lonLat(z, x, y) {
  const world = 256 * 2 ** z;
  return [(x / world) * 360 - 180, (Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / world))) * 180) / Math.PI];
}

export const feature = (type, coordinates, properties = {}) => ({
  type: 'Feature',
  geometry: { type, coordinates },
  properties,
});

/** Makes features from pixels of one tile. They may lie beyond it. */
export function canvas({ z, x, y }) {
  const place = ([column, row]) => lonLat(z, 256 * x + column, 256 * y + row);
  const polygon = (rings, properties?) =>
    feature(
      'Polygon',
      rings.map((ring) => ring.map(place)),
      properties,
    );
  return {
    place,
    polygon,
    point: (at, properties?) => feature('Point', place(at), properties),
    line: (path, properties?) => feature('LineString', path.map(place), properties),
    box: (left, top, right, bottom, properties?) => polygon([boxRing(left, top, right, bottom)], properties),
  };
}

export const boxRing = (left, top, right, bottom) => [
  [left, top],
  [right, top],
  [right, bottom],
  [left, bottom],
  [left, top],
];

export function picture(bytes) {
  const { width, height, data } = PNG.sync.read(Buffer.from(bytes));
  const alpha = (x, y) => data[4 * (y * width + x) + 3];
  return {
    width,
    height,
    data,
    alpha,
    rgba: (x, y) => [...data.subarray(4 * (y * width + x), 4 * (y * width + x + 1))],
    /** As a legend writes colours. */
    hex: (x, y) => `#${data.toString('hex', 4 * (y * width + x), 4 * (y * width + x) + (alpha(x, y) === 255 ? 3 : 4))}`,
    /** In whole pixels of full alpha. */
    ink() {
      let total = 0;
      for (let at = 3; at < data.length; at += 4) total += data[at];
      return total / 255;
    },
  };
}

export async function openSite(options = {}) {
  const store = options.store ?? new MemoryStore();
  const library = await Pixelquad.open({ store });
  const handler = createHandler({ headTtlMs: 0, ...options, store });
  const request = (url, { method = 'GET', headers = {} } = {}) => {
    const [, path, query = ''] = /^([^?]*)(?:\?(.*))?$/s.exec(url.replace(ORIGIN, ''));
    return handler({ method, path, query, headers, origin: ORIGIN });
  };
  const body = async (url) => {
    const response = await request(url);
    expect(response.status === 200 || Buffer.from(response.body).toString()).toBe(true);
    return Buffer.from(response.body);
  };
  return {
    store,
    library,
    request,
    body,
    index: (name, features, indexOptions = {}) => library.index(name, features, indexOptions),
    json: async (url) => JSON.parse((await body(url)).toString()),
    tile: async (name, { z, x, y }, style = '', suffix = '') =>
      picture(await body(`/${name}/${z}/${x}/${y}${suffix}.png?${style}`)),
    async refusal(url) {
      const { status, body: text } = await request(url);
      return { status, ...JSON.parse(Buffer.from(text).toString()) };
    },
  };
}

export type Site = Awaited<ReturnType<typeof openSite>>;
