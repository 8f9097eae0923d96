import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { DamagedIndexError } from '../validation/errors.ts';
import { deflateRuns } from './runs.ts';
import { inflateSparse } from './sparse.ts';

test.each([
  ['stored blocks', (bytes) => deflateRawSync(bytes, { level: 0 })],
  ['fixed codes', (bytes) => deflateRawSync(bytes, { strategy: constants.Z_FIXED })],
  ['far matches', (bytes) => deflateRawSync(bytes, { level: 6 })],
  ["zlib's runs", (bytes) => deflateRawSync(bytes, { strategy: constants.Z_RLE })],
  ['our runs', deflateRuns],
])('inflates %s', (_, deflate) => {
  const random = seededRandom(6);
  for (let turn = 0; turn < 40; turn++) {
    const bytes = Buffer.alloc(Math.ceil(200_000 ** (random() ** 0.3)));
    const share = random() ** 4;
    for (let at = 0; at < bytes.length; at += Math.ceil(random() / share)) {
      const end = Math.min(bytes.length, at + Math.ceil(300 * random() ** 40));
      if (random() < 0.9) bytes.fill(256 * random() ** 6, at, end);
      else bytes.copy(bytes, at, Math.floor(at * random()), at);
    }
    expect(bytes.equals(inflateSparse(deflate(bytes), bytes.length))).toBe(true);
  }
});

test('refuses a stream that is cut short, or of another length than stated', () => {
  const packed = deflateRawSync(Buffer.from('a plane '.repeat(500)));
  for (const length of [0, 3999, 4001, 2 ** 30]) expect(() => inflateSparse(packed, length)).toThrow(DamagedIndexError);
  expect(() => inflateSparse(packed.subarray(0, -2), 4000)).toThrow('does not inflate to its 4000 bytes');
});

test('gives what zlib gives for a damaged stream, or refuses it', () => {
  const random = seededRandom(7);
  const bytes = Buffer.from(Array.from({ length: 5000 }, () => (random() < 0.1 ? 256 * random() ** 4 : 0)));
  let refused = 0;
  for (let turn = 0; turn < 3000; turn++) {
    const packed = turn % 2 ? Buffer.from(deflateRuns(bytes)) : deflateRawSync(bytes);
    packed[Math.floor(packed.length * random() ** 3)] ^= 1 + 255 * random();
    const [ours, theirs] = [() => inflateSparse(packed, bytes.length), () => inflateRawSync(packed)].map((inflate) => {
      try {
        return inflate();
      } catch (error) {
        return error;
      }
    });
    if (theirs.length === bytes.length) expect(theirs.equals(ours)).toBe(true);
    else if (ours instanceof Error) refused += Number(ours instanceof DamagedIndexError);
    expect(ours).not.toBeInstanceOf(WebAssembly.RuntimeError);
  }
  expect(refused).toBeGreaterThan(2000);
  expect(bytes.equals(inflateSparse(deflateRuns(bytes), bytes.length))).toBe(true);
});
