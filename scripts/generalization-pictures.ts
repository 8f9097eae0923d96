// Draws the pictures of docs/generalisation.md: node scripts/generalisation-pictures.ts
import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Feature, FeatureCollection } from 'geojson';
import { PNG } from 'pngjs';
import { feature } from 'topojson-client';
import { MemoryStore, Pixelquad, type Tile } from '../packages/api/index.ts';

const FOLDER = join(import.meta.dirname, '../docs/images/generalisation');
const require = createRequire(import.meta.url);
const pq = await Pixelquad.open({ store: new MemoryStore() });

function featuresOf(module: string, layer: string): Feature[] {
  const atlas = require(module);
  return (feature(atlas, atlas.objects[layer]) as unknown as FeatureCollection).features;
}

/** Two tiles by two, on white, so that a break at the edge of a tile would show. */
async function draw(file: string, name: string, { z, x, y }: Tile, style: string): Promise<void> {
  const picture = new PNG({ width: 512, height: 512 });
  for (let quadrant = 0; quadrant < 4; quadrant++) {
    const [column, row] = [quadrant & 1, quadrant >> 1];
    const tile = PNG.sync.read(Buffer.from(await pq.tile(name, { z, x: x + column, y: y + row }, style)));
    PNG.bitblt(tile, picture, 0, 0, 256, 256, 256 * column, 256 * row);
  }
  writeFileSync(
    join(FOLDER, `${file}.png`),
    PNG.sync.write(picture, { colorType: 2, filterType: 0, deflateStrategy: 0 }),
  );
}

mkdirSync(FOLDER, { recursive: true });

const NORDIC = ['Norway', 'Sweden', 'Finland', 'Denmark', 'Åland', 'Estonia', 'Latvia', 'Lithuania'];
const countries = featuresOf('world-atlas/countries-10m.json', 'countries').filter(({ properties }) =>
  NORDIC.includes(properties?.name),
);
const SCANDINAVIA = { z: 5, x: 16, y: 8 };
const LAND = 'fill=dfe8d5&color=33502e';
for (const generalize of ['dp', 'vw', 'wm'] as const) {
  await pq.index(generalize, countries, { generalize });
  await draw(generalize, generalize, SCANDINAVIA, `${LAND}&simplify=6`);
}
await draw('exact', 'dp', SCANDINAVIA, LAND);
await draw('lens', 'dp', SCANDINAVIA, `${LAND}&simplify=16&lens=7,61.4,150000`);

const counties = featuresOf('us-atlas/counties-10m.json', 'counties').map((county) => ({
  ...county,
  properties: { state: String(county.id).slice(0, 2) },
}));
const EAST = { z: 5, x: 7, y: 11 };
await pq.index('counties', counties, { generalize: 'gap', fields: ['state:category'] });
for (const merge of [0, 300, 2000]) {
  await draw(`merge-${merge}`, 'counties', EAST, `mode=category&field=state&color=222&width=0.75&merge=${merge}`);
}

// County lines stand in for a street network: short pieces that meet at junctions.
const atlas = require('us-atlas/counties-10m.json');
const pieces = atlas.arcs.map((_: unknown, arc: number) => feature(atlas, { type: 'LineString', arcs: [arc] }));
await pq.index('lines', pieces, { generalize: 'gap' });
for (const merge of [0, 400, 4000]) await draw(`strokes-${merge}`, 'lines', EAST, `color=333&merge=${merge}`);
await pq.close();
