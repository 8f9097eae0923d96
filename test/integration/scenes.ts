import { createHash } from 'node:crypto';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { seededRandom } from '../bench/random.ts';

export const FIELDS = ['value:number', 'kind:category', 'label:text'];
export const ALL_PLANES = { planes: ['count', 'fine', 'points', 'lines', 'fill'], fields: [0, 1] };

/**
 * Random shapes of every kind around one tile, and the tiles from the root down through it. Many vertices lie on pixel
 * corners, where ties are decided; some scenes straddle the antimeridian.
 */
export function randomScene(seed, count = 60) {
  const random = seededRandom(seed);
  const pick = (size) => Math.floor(random() * size);
  const z = [2, 5, 11, 17, 21][seed % 5];
  const span = 2 ** (32 - z);
  const home = { z, x: seed % 3 === 0 ? 2 ** z - 1 : pick(2 ** z), y: 1 + pick(2 ** z - 2) };
  const near = ([x, y], spread) => {
    const snap = random() < 0.5 ? span / 32 : 1;
    const move = (from) => Math.round((from + (random() - 0.5) * spread) / snap) * snap;
    return [move(x), Math.max(0, Math.min(2 ** 32 - 1, move(y)))];
  };
  const path = (length) => {
    const spread = span * [0.02, 0.2, 2][pick(3)];
    const centre = near([(home.x + 0.5) * span, (home.y + 0.5) * span], 1.4 * span);
    return Array.from({ length }, () => near(centre, spread));
  };
  const makers = [
    () => ({ points: path(1) }),
    () => ({ points: path(4) }),
    () => ({ lines: [path(2)] }),
    () => ({ lines: [path(5), path(3)] }),
    () => ({ polygons: [[path(4)]] }),
    () => ({ polygons: [[path(6), path(3)], [path(3)]] }),
    () => ({ points: path(1), lines: [path(3)], polygons: [[path(3)]] }),
  ];
  const shapes = [];
  while (shapes.length < count) {
    const geometry = shapes.length > 0 && random() < 0.1 ? shapes[pick(shapes.length)] : makers[pick(makers.length)]();
    const properties = {
      value: random() < 0.1 ? null : pick(400) / 4 - 30,
      kind: random() < 0.1 ? null : 'abcd'[pick(4)],
      label: `shape ${shapes.length}`,
    };
    shapes.push({ ...geometry, properties });
  }
  const [x, y] = near([(home.x + 0.5) * span, (home.y + 0.5) * span], span / 2);
  const zooms = [...new Set([0, z - 1, z, z + 1, Math.min(22, z + 4), 22])];
  const tiles = zooms.map((zoom) => ({
    z: zoom,
    x: Math.floor(x / 2 ** (32 - zoom)),
    y: Math.floor(y / 2 ** (32 - zoom)),
  }));
  return { shapes, tiles: [...tiles, { ...home, x: (home.x + 1) % 2 ** z }], random };
}

export const inMemory = (options = {}) => Pixelquad.open({ store: new MemoryStore(), ...options });
export const datasetOf = (pixelquad, name) => new Catalogue(pixelquad.store).open(name);

/** A digest of each plane that has something in it. Categories go by name, since ids depend on the order of arrival. */
export async function planesOf(dataset, tile, wanted = ALL_PLANES) {
  const { numbers, categories, ...planes } = await dataset.grid(tile, wanted);
  for (const [field, plane] of numbers)
    for (const part of ['n', 'sum', 'max']) planes[`${field} ${part}`] = plane[part];
  for (const [field, runs] of categories) {
    for (let i = 0; i < runs.length; i += 4) {
      const name = `${field} ${dataset.manifest.fields[field].categories[runs[i]]?.value ?? runs[i]}`;
      planes[name] ??= new Uint32Array(288 * 288);
      planes[name].fill(runs[i + 3], runs[i + 1], runs[i + 2]);
    }
  }
  const used = Object.entries(planes).filter(([, plane]) => plane.some((value) => value !== 0));
  return Object.fromEntries(used.map(([name, plane]) => [name, createHash('sha1').update(plane).digest('hex')]));
}
