import IsValidOp from 'jsts/org/locationtech/jts/operation/valid/IsValidOp.js';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { featureOf, randomLands, rectangle, spirals, toJsts } from '../../../test/integration/generalized-maps.ts';
import { modelOf, simplifiedParts } from '../../../test/integration/generalized-model.ts';
import { NO_FAULTS, newFaults, survey } from '../../../test/integration/generalized-survey.ts';
import { viewOf } from '../query/detail.ts';
import { douglasPeucker } from './douglas-peucker.ts';

const at = (simplify, lens?) => viewOf({ simplify, lens }, 3, 0);
const vertexCount = (parts) => parts.flatMap(({ geometry }) => geometry.coordinates.flat(2)).length / 2;

const TOLERANCES = [2, 5, 12, 30, 500];
const MAPS = [1, 2, 3, 4, 5, 6].map((seed) => (seed % 3 === 0 ? spirals(seed) : randomLands(seed)));

test('without saturation the same maps do cross, so the checks below can fail', () => {
  for (const features of MAPS.slice(1, 3)) {
    const model = modelOf(features, 'dp');
    const { xy, arcCount, arcStarts } = model.topology;
    for (let arc = 0; arc < arcCount; arc++) douglasPeucker(xy, arcStarts[arc], arcStarts[arc + 1] - 1, model.tree);
    expect(TOLERANCES.flatMap((tolerance) => survey(simplifiedParts(model, at(tolerance))).crossings)).not.toEqual([]);
  }
});

describe.each(['dp', 'vw', 'wm'])('%s', (algorithm) => {
  test('no tolerance or lens makes a crossing, a gap, an overlap or an invalid polygon', () => {
    for (const [seed, features] of MAPS.entries()) {
      const random = seededRandom(seed);
      const model = modelOf(features, algorithm, seed % 2 === 0 ? 0 : undefined);
      const whole = simplifiedParts(model, at(0));
      const before = survey(whole);
      expect([before.crossings, before.overlaps]).toEqual([[], []]);
      for (const tolerance of TOLERANCES) {
        const lens = { lon: 3 + 20 * random(), lat: 40 + 20 * random(), metres: 2e5 * random() };
        for (const view of [at(tolerance), at(tolerance, lens)]) {
          const parts = simplifiedParts(model, view);
          expect(newFaults(before, survey(parts))).toEqual(NO_FAULTS);
          expect(parts.filter(({ geometry }) => !IsValidOp.isValid(toJsts(geometry)))).toEqual([]);
        }
      }
      expect(vertexCount(simplifiedParts(model, at(30)))).toBeLessThan(0.8 * vertexCount(whole));
    }
  });

  test('a coast keeps the bay that an island lies in, and loses the empty one', () => {
    const coast = [
      [0, 0],
      [9, 0],
      [9, 5],
      [7, 5],
      [6.5, 4],
      [6, 5],
      [3, 5],
      [2.5, 4],
      [2, 5],
      [0, 5],
    ];
    const model = modelOf([featureOf('Polygon', [coast]), rectangle(2.45, 4.5, 2.55, 4.6)], algorithm);
    const parts = simplifiedParts(model, at(10));
    expect(survey(parts)).toEqual(NO_FAULTS);
    expect(parts).toHaveLength(2);
    expect(parts[0].geometry.coordinates[0].length).toBeLessThan(coast.length);
  });

  test('bricks whose corners lie on each other’s sides do not come apart', () => {
    const model = modelOf([rectangle(0, 0, 4, 1), rectangle(2, 1, 6, 2)], algorithm);
    const [lower, upper] = simplifiedParts(model, at(64)).map(({ geometry }) => geometry.coordinates[0]);
    const joint = Math.min(...lower.map(([, y]) => y));
    const onJoint = (ring) => new Set(ring.filter(([, y]) => y === joint).map(String)).size;
    expect([onJoint(lower), onJoint(upper)]).toEqual([2, 2]);
  });

  test.each([
    ['straight line', (i) => [i / 1e4, 0]],
    ['zigzag', (i) => [i / 1e4, (i % 2) * (1 - i / 1e5)]],
    ['spiral', (i) => [(i / 1e4) * Math.cos(i / 2), (i / 1e4) * Math.sin(i / 2)]],
  ])('a %s of 10,000 vertices makes a whole tree', (_, vertexAt) => {
    const line = Array.from({ length: 10_000 }, (_, i) => vertexAt(i));
    const { lo, hi, errors } = modelOf([featureOf('LineString', line)], algorithm).tree;
    expect(errors.every((error, i) => error > 0 && errors[lo[i]] >= error && errors[hi[i]] >= error)).toBe(true);
  });
});

test('islets beyond the lasting ones go when they fit within the tolerance, and not before', () => {
  const islets = [rectangle(0, 0, 3, 3), rectangle(5, 0, 6, 1), rectangle(8, 0, 8.5, 1), rectangle(8.5, 0, 9, 1)];
  const rows = (tolerance) =>
    simplifiedParts(modelOf(islets, 'dp', 1), at(tolerance)).map((part) => part.properties.row);
  // At zoom 3 a degree is 5.7 px, so the diagonal of each small islet is 8.05 px.
  expect(rows(8)).toEqual([0, 1, 2, 3]);
  expect(rows(8.1)).toEqual([0]);
  expect(rows(64)).toEqual([0]);
});
