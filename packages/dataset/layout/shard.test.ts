import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { emptyContents } from '../../core/features/contents.ts';
import { encodeLeaf } from '../../core/format/leaf.ts';
import { latToY, lonToX } from '../../core/geo/mercator.ts';
import { ROOT } from '../../core/geo/tile.ts';
import { ShardWriter } from './shard.ts';

test("the format's worked example is what a writer gives", () => {
  const manual = readFileSync(new URL('../../../docs/format.md', import.meta.url), 'utf8');
  const example = manual.split('## A worked example')[1].split('```')[1];
  const xy = Float64Array.of(lonToX(0), latToY(0), lonToX(0.001), latToY(0.001));
  const writer = new ShardWriter();
  writer.add(ROOT, 2, encodeLeaf({ ...emptyContents(), points: { length: 2, xy } }, ROOT));
  expect(Buffer.concat(writer.finish('').parts).toString('hex')).toBe(example.replace(/ {2,}.*|\s/g, ''));
});
