import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { featureOf, randomLands, rectangle } from '../../../test/integration/generalized-maps.ts';
import { modelOf } from '../../../test/integration/generalized-model.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import { bitPlane, emptyGrid } from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import { decodeDirectory, encodeDirectory, PageDirectory, pageFor, tracedFor } from '../format/directory.ts';
import { decodePage } from '../format/page.ts';
import { addTracedPlanes, decodeTracedPage } from '../format/traced-page.ts';
import { geoGap } from '../merge/merging.ts';
import { pageContents } from '../query/contents.ts';
import { viewOf } from '../query/detail.ts';
import { buildPyramid, spanOf } from './pyramid.ts';

/** Short lines of many lengths, a few of them bent, around some polygons. */
function network() {
  const random = seededRandom(17);
  const lines = Array.from({ length: 1200 }, () => {
    const [x, y, reach] = [340 * random() - 170, 120 * random() - 60, 15 * random() ** 2];
    const vertex = () => [x + reach * (random() - 0.5), y + reach * (random() - 0.5)];
    return featureOf('LineString', Array.from({ length: random() < 0.2 ? 4 : 2 }, vertex));
  });
  // These share their sides, and some overlap the lands.
  const plots = Array.from({ length: 12 }, (_, i) => rectangle(i * i - 20, 45, (i + 1) ** 2 - 20, 48));
  return [...lines, ...plots, rectangle(-100, -40, -60, 10), ...randomLands(3, { side: 5, step: 4 })];
}

const LENS = { lon: 10, lat: 20, metres: 2e6 };

test.each([
  ['dp', [0.25, 0.3, 0.5, 1, 2.9, 8, 64].flatMap((simplify) => [{ simplify }, { simplify, lens: LENS }])],
  ['gap', [0.01, 0.5, 1, 3, 16, 50, 1e6].map((merge) => ({ merge }))],
])('with %s a traced page draws exactly what the whole page does', (method, details) => {
  const plain = modelOf(network(), 'dp');
  const model = method === 'gap' ? { ...plain, merges: true, merging: geoGap(plain.linework, plain.topology) } : plain;
  const stored = [];
  const place = ({ bytes, ...page }) => ({ ...page, blob: stored.push(bytes) - 1, offset: 0, length: 0 });
  const built = new PageDirectory(spanOf(model));
  for (const node of buildPyramid(model, { leaf: 600, page: 1e6, traced: 300 })) {
    built.add({ ...node, pages: node.pages.map(place), traced: node.traced.map(place) });
  }
  let compared = 0;
  for (const node of decodeDirectory(encodeDirectory(built), 'directory').nodes.values()) {
    for (const view of details.map((detail) => viewOf(detail, node.tile.z))) {
      const entry = tracedFor(node, view.finest, view.level);
      if (!entry) continue;
      const draw = (page, grid) => {
        rasterize(pageContents(page, view), node.tile, { planes: ['lines', 'fill'] }, [], grid);
        return Buffer.concat(['lines', 'fill'].map((name) => bytesOf(bitPlane(grid, name))));
      };
      const { planes, page } = decodeTracedPage(stored[entry.blob], () => 'traced');
      const grid = emptyGrid();
      addTracedPlanes(grid, planes, ['lines', 'fill']);
      const whole = decodePage(stored[pageFor(node, view.finest).blob], [], () => 'whole');
      expect(draw(page, grid).equals(draw(whole, emptyGrid()))).toBe(true);
      compared++;
    }
  }
  expect(compared).toBeGreaterThan(15);
});
