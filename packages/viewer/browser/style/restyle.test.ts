import { expect, test } from 'vitest';
import { MODES } from '../../../render/style/parameters.ts';
import { parseStyle } from '../../../render/style/parse.ts';
import { controlsOf, withBreaks, withEach, withField, withMode } from './restyle.ts';

const dataset = {
  kinds: { points: 0, lines: 0, polygons: 5 },
  generalize: null,
  fields: [
    { name: 'size', type: 'number' },
    { name: 'use', type: 'category' },
  ],
};
const STYLES = [
  { color: 'red', radius: '0.5', width: '30', pattern: 'dots', opacity: '0.5' },
  { mode: 'heat', radius: '128', field: 'size', domain: '-5,5', scale: 'linear' },
  { mode: 'hex', size: '256', field: 'size', aggregate: 'sum' },
  { mode: 'category', field: 'use', only: 'a', colors: 'a:f00', markers: 'a:star' },
  { mode: 'choropleth', field: 'size', breaks: '1,2', ramp: 'viridis' },
  { mode: 'dots', field: 'size', per: '100', marker: 'star' },
  { mode: 'buffer', distance: '2km', subtract: 'roads:200m' },
];

test('a change of mode always leaves a style that the server accepts', () => {
  for (const style of STYLES) {
    for (const mode of MODES) expect(parseStyle(withMode(style, mode, dataset)).mode).toBe(mode);
  }
});

test('a change of mode keeps what means the same, and nothing else', () => {
  expect(withMode(STYLES[0], 'category', dataset)).toEqual({
    mode: 'category',
    field: 'use',
    width: '30',
    pattern: 'dots',
    opacity: '0.5',
  });
  expect(withMode(STYLES[4], 'hex', dataset)).toEqual({ mode: 'hex', field: 'size', ramp: 'viridis' });
});

test("another field drops the old one's values", () => {
  expect(withField(STYLES[3], 'zone')).toEqual({ mode: 'category', field: 'zone' });
  expect(withField(STYLES[4], 'age')).toEqual({ mode: 'choropleth', field: 'age', ramp: 'viridis' });
  expect(withField(STYLES[2], '')).toEqual({ mode: 'hex', size: '256' });
});

test('a list of breaks takes the place of the number of classes', () => {
  expect(withBreaks({ classes: '7' }, '1,2')).toEqual({ breaks: '1,2' });
  expect(withBreaks({ classes: '7' }, 'jenks')).toEqual({ classes: '7', breaks: 'jenks' });
});

test('one symbol for each feature takes the place of the cluster size', () => {
  expect(withEach({ mode: 'symbol', size: '40' }, true)).toEqual({ mode: 'symbol', each: 'true' });
});

test('each way of generalizing brings its own controls', () => {
  const detail = (generalize) =>
    controlsOf({}, { ...dataset, generalize }).flatMap(({ name, generalized }) => (generalized ? name : []));
  expect([null, 'vw', 'gap'].map(detail)).toEqual([[], ['simplify', 'lens'], ['merge']]);
});

test('a choropleth offers sums and minima only where regions merge', () => {
  const aggregates = (generalize) =>
    controlsOf({ mode: 'choropleth', field: 'size' }, { ...dataset, generalize }).find(
      ({ name }) => name === 'aggregate',
    ).choices;
  expect([aggregates(null), aggregates('gap')]).toEqual([
    ['mean', 'max'],
    ['mean', 'max', 'sum', 'min'],
  ]);
});
