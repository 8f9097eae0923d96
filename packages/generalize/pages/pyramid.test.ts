import { expect, test } from 'vitest';
import { featureOf, randomLands } from '../../../test/integration/generalized-maps.ts';
import { modelOf } from '../../../test/integration/generalized-model.ts';
import { UserError } from '../../core/validation/errors.ts';
import { decodeDirectory, encodeDirectory, levelAt, PageDirectory, serves } from '../format/directory.ts';
import { buildPyramid, spanOf } from './pyramid.ts';

test('no page passes the limit, and the directory tells which zooms lack a level', () => {
  const model = modelOf(randomLands(2), 'dp');
  const built = new PageDirectory(spanOf(model));
  for (const node of buildPyramid(model, { leaf: 100, page: 400, traced: 400 })) {
    expect(node.pages.every(({ cost }) => cost <= 400)).toBe(true);
    built.add({ ...node, pages: node.pages.map((page) => ({ ...page, blob: 1, offset: 0, length: 0 })) });
  }
  const { finest } = decodeDirectory(encodeDirectory(built), 'directory');
  expect([0, 3, 6, 12].map((z) => serves(finest[z], levelAt(z, 0.25)))).toEqual([false, false, true, true]);
});

test('features piled too deep for any page are refused, naming the place', () => {
  const route = featureOf('LineString', [
    [10, 20],
    [10.001, 20],
  ]);
  const build = () => [...buildPyramid(modelOf(Array(300).fill(route), 'dp'), { leaf: 100, page: 400, traced: 400 })];
  expect(build).toThrow(UserError);
  expect(build).toThrow(/near (9\.99|10\.00)\d+, (19\.99|20\.00)/);
});
