import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { PathKind } from '../features/batch.ts';
import { clipContents } from '../features/clip.ts';
import { contentsOf } from '../features/ingest.ts';
import { bytesOf } from '../memory/bytes.ts';
import { footprintFor } from './footprint.ts';
import { frameOf } from './frame.ts';
import { emptyGrid, FINE_SIDE, SIDE } from './grid.ts';
import { findOutline, isLargeOutline } from './outline.ts';
import { rasterize } from './rasterize.ts';

const TILE = { z: 12, x: 2000, y: 1500 };
const { left, top, cellsPerUnit } = frameOf(TILE, SIDE);
const random = seededRandom(17);
const spread = (size) => (2 * random() - 1) * size;

/** Vertices round a centre, in pixels. Some paths are concave, and some have their vertices on half pixels. */
function path(turn, radius = 10 + 500 * random() ** 2, distance = 250) {
  const [x, y, phase] = [144 + spread(distance), 144 + spread(distance), spread(4)];
  const length = 3 + (turn % 9);
  const snap = (value) => (turn % 4 === 0 ? Math.round(2 * value) / 2 : value);
  return Array.from({ length }, (_, i) => {
    const [angle, reach] = [phase + (2 * Math.PI * i) / length, radius * (turn % 3 ? 1 : 0.3 + random())];
    return [snap(x + reach * Math.cos(angle)), snap(y + reach * Math.sin(angle))];
  });
}

function contentsFor(list, kind) {
  const coords = list.flat().flatMap(([x, y]) => [left + x / cellsPerUnit, top + y / cellsPerUnit].map(Math.round));
  let end = 0;
  const paths = {
    featureEnds: list.map((_, i) => i + 1),
    pathEnds: list.map(({ length }) => (end += length)),
    pathKinds: list.map(() => kind),
  };
  const batch = { length: list.length, coords: Float64Array.from(coords), paths, columns: [] };
  return clipContents(contentsOf([batch]), TILE, []);
}

test('an outline has the spans that the general walk finds', () => {
  let taken = 0;
  for (let turn = 0; turn < 3000; turn++) {
    const { shapes } = contentsFor([path(turn)], turn % 5 ? PathKind.SHELL : PathKind.LINE);
    const frame = frameOf(TILE, random() < 0.5 ? SIDE : FINE_SIDE);
    if (shapes.length === 0 || !isLargeOutline(shapes, 0, frame.cellsPerUnit)) continue;
    const spans = new Int32Array(4 * frame.side);
    const length = findOutline(shapes, 0, frame, spans);
    if (length < 0) continue;
    taken++;
    const footprint = footprintFor(frame.side);
    const expected = footprint.spans.subarray(0, footprint.walk(shapes, 0, frame));
    expect(Buffer.compare(bytesOf(spans.subarray(0, length)), bytesOf(expected)), `turn ${turn}`).toBe(0);
  }
  expect(taken).toBeGreaterThan(1200);
});

/** A few shapes at a time are too few for outlines to be counted, or for full blocks to be looked for. */
function expectSameInBatches(list, kind, planes) {
  const together = rasterize(contentsFor(list, kind), TILE, { planes }, []);
  const apart = emptyGrid();
  for (let i = 0; i < list.length; i += 30)
    rasterize(contentsFor(list.slice(i, i + 30), kind), TILE, { planes }, [], apart);
  for (const plane of planes) expect(Buffer.compare(bytesOf(together[plane]), bytesOf(apart[plane])), plane).toBe(0);
}

test('overlapping polygons give the same planes together as a few at a time', () => {
  const list = Array.from({ length: 1200 }, (_, turn) => path(turn, 30 + 60 * random(), 50));
  expectSameInBatches(list, PathKind.SHELL, ['count', 'fine', 'fill', 'lines']);
});

test('lines that fill a part of the plane give the same marks together as a few at a time', () => {
  const list = Array.from({ length: 6000 }, (_, turn) => {
    const [a, b] = path(turn, 150 + 100 * random(), 0);
    const centre = [144 + spread(15), 144 + spread(15)];
    return [turn % 2 ? a : b, centre.map((value, axis) => 2 * value - (turn % 2 ? a : b)[axis])];
  });
  expectSameInBatches(list, PathKind.LINE, ['lines']);
});
