import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { randomLands } from '../../../test/integration/generalized-maps.ts';
import { modelOf, simplifiedParts } from '../../../test/integration/generalized-model.ts';
import { emptyContents, StripKind } from '../../core/features/contents.ts';
import { ShapesBuilder } from '../../core/features/shapes-builder.ts';
import { frameOf } from '../../core/raster/frame.ts';
import { ROW_WORDS, SAMPLE_SIDE } from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import { pageFor } from '../format/directory.ts';
import { decodePage } from '../format/page.ts';
import { buildPyramid } from '../pages/pyramid.ts';
import { pageContents } from './contents.ts';
import { viewOf } from './detail.ts';
import { activeVertices } from './triangles.ts';

function isInside(rings, x, y) {
  let crossings = 0;
  for (const ring of rings) {
    for (let i = 1; i < ring.length; i++) {
      const [[ax, ay], [bx, by]] = [ring[i - 1], ring[i]];
      if (ay > y !== by > y && ax + ((y - ay) * (bx - ax)) / (by - ay) < x) crossings++;
    }
  }
  return crossings % 2;
}

/** How many triangles over a point add to a figure, less those that take away. Its ring of bases counts as a fan. */
function signedCount({ arcs, figures }, active, figure, x, y) {
  const side = (a, b) =>
    (arcs.xy[2 * a] - x) * (arcs.xy[2 * b + 1] - y) - (arcs.xy[2 * b] - x) * (arcs.xy[2 * a + 1] - y);
  const signOf = (a, s, b) => {
    const sum = Math.sign(side(a, s)) + Math.sign(side(s, b)) + Math.sign(side(b, a));
    return Math.abs(sum) === 3 ? sum / 3 : 0;
  };
  let count = 0;
  for (const use of figures.uses.subarray(figures.useStarts[figure], figures.useStarts[figure + 1])) {
    const [first, last] = [arcs.starts[use >> 1], arcs.starts[(use >> 1) + 1] - 1];
    const direction = use & 1 ? -1 : 1;
    if (active[first]) count += direction * signOf(0, first, last);
    for (let s = first + 1; s < last; s++) if (active[s]) count += direction * signOf(arcs.lo[s], s, arcs.hi[s]);
  }
  return count;
}

const LANDS = [1, 2, 3, 4, 5].map((seed) => randomLands(seed));
const cases = fc.record({
  seed: fc.integer({ min: 1, max: 1e6 }),
  algorithm: fc.constantFrom('dp', 'vw', 'wm'),
  lastingArcs: fc.constantFrom(0, undefined),
  simplify: fc.integer({ min: 1, max: 256 }).map((quarters) => quarters / 4),
  lens: fc.option(fc.constant({ lon: 12, lat: 49, metres: 150_000 }), { nil: undefined, freq: 2 }),
});
const read = ({ bytes }) => decodePage(bytes, [], () => 'the page');

test('the signed count of the stored triangles equals ray casting on the simplified rings, holes included', () => {
  const seen = { inside: 0, inHole: 0 };
  fc.assert(
    fc.property(cases, ({ seed, algorithm, lastingArcs, simplify, lens }) => {
      const model = modelOf(LANDS[seed % LANDS.length], algorithm, lastingArcs);
      const view = viewOf({ simplify, lens }, 4);
      const page = read([...buildPyramid(model)].find(({ tile }) => tile.x === 0).pages[0]);
      const active = activeVertices(page.arcs, view);
      const parts = simplifiedParts(model, view);
      const random = seededRandom(seed);
      for (let i = 0; i < 300; i++) {
        const [x, y] = [2.17e9 + 0.27e9 * random(), 1.23e9 + 0.41e9 * random()];
        const counts = [...page.figures.rows].flatMap((row, figure) => {
          const count = signedCount(page, active, figure, x, y);
          return count === 0 ? [] : [[page.rows.features[row], count]];
        });
        const inside = parts.filter(({ geometry }) => isInside(geometry.coordinates, x, y));
        expect(counts).toEqual(inside.map(({ properties }) => [properties.row, 1]));
        seen.inside += inside.length;
        seen.inHole += parts.filter(({ geometry }) => isInside(geometry.coordinates.slice(1), x, y)).length;
      }
    }),
    { seed: 7, numRuns: 25 },
  );
  expect(seen.inside).toBeGreaterThan(2000);
  expect(seen.inHole).toBeGreaterThan(50);
});

test('every page of a deep pyramid fills and outlines its tile as the whole simplified rings do', () => {
  let pages = 0;
  fc.assert(
    fc.property(cases, ({ seed, algorithm, lastingArcs, simplify, lens }) => {
      const model = modelOf(LANDS[seed % LANDS.length], algorithm, lastingArcs);
      const random = seededRandom(seed);
      for (const node of buildPyramid(model, { leaf: 100, page: 1e6 })) {
        if (random() < 0.7) continue;
        pages++;
        const { tile } = node;
        const view = viewOf({ simplify, lens }, tile.z);
        const contents = pageContents(read(pageFor(node, view.finest)), view);
        const { fill, lines } = rasterize(contents, tile, { planes: ['fill', 'lines'] }, []);
        const parts = simplifiedParts(model, view);

        const { left, top, cellsPerUnit } = frameOf(tile, SAMPLE_SIDE);
        for (let i = 0; i < 200; i++) {
          const [column, row] = [random(), random()].map((share) => Math.floor(share * SAMPLE_SIDE));
          const [x, y] = [left + (column + 0.5) / cellsPerUnit, top + (row + 0.5) / cellsPerUnit];
          const isFilled = ((fill?.[row * ROW_WORDS + (column >> 5)] ?? 0) >>> column) & 1;
          expect(isFilled).toBe(+parts.some(({ geometry }) => isInside(geometry.coordinates, x, y)));
        }

        const shapes = new ShapesBuilder();
        for (const ring of parts.flatMap(({ geometry }) => geometry.coordinates)) {
          shapes.xy.append(Float64Array.from(ring.flat()));
          shapes.addStrip(StripKind.LINE, shapes.xy.length / 2 - ring.length, shapes.xy.length / 2);
        }
        shapes.endShape(0, 1);
        const whole = rasterize({ ...emptyContents(), shapes: shapes.finish() }, tile, { planes: ['lines'] }, []).lines;
        expect((lines ?? whole ?? []).every((_, i) => (lines?.[i] ?? 0) === (whole?.[i] ?? 0))).toBe(true);
      }
    }),
    { seed: 11, numRuns: 15 },
  );
  expect(pages).toBeGreaterThan(100);
});
