import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hilbertKey } from '../geo/hilbert.ts';
import { ByteReader, ByteWriter } from '../memory/bytes.ts';
import { Float64List } from '../memory/lists.ts';
import { PADDING, readDeltas, writeDeltas } from './deltas.ts';

test('steps of every width come back exactly', () => {
  const strips = fc.integer({ min: 0, max: 34 }).chain((bits) => {
    const coordinate = fc.integer({ min: -(2 ** bits), max: 2 ** bits });
    return fc.array(fc.tuple(coordinate, coordinate), { minLength: 2, maxLength: 64 });
  });
  const property = fc.property(strips, (vertices) => {
    const out = new ByteWriter();
    writeDeltas(out, Float64Array.from(vertices.flat()), 0, vertices.length);
    out.raw(new Uint8Array(PADDING));
    const bytes = out.finish();
    const reader = new ByteReader(bytes);
    const read = new Float64List();
    read.pushPair(...vertices[0]);
    readDeltas(reader, new DataView(bytes.buffer, bytes.byteOffset, bytes.length), vertices.length - 1, read);
    expect([...read.view()]).toEqual(vertices.flat());
    expect(reader.at).toBe(bytes.length - PADDING);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('the Hilbert curve moves one cell at a time', () => {
  const cells = [];
  for (let x = 0; x < 512; x++) for (let y = 0; y < 512; y++) cells[hilbertKey(x, y)] = [x, y];
  expect(cells).toHaveLength(512 * 512);
  expect(cells.slice(1).every(([x, y], i) => Math.abs(x - cells[i][0]) + Math.abs(y - cells[i][1]) === 1)).toBe(true);
});
