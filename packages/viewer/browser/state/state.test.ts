import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeState, encodeState, MAX_LAYERS, newLayerId } from './state.ts';

test('a name alone is a whole state', () => {
  expect(decodeState('#layers=cities')).toEqual({
    layers: [{ id: 'cities', style: {}, hidden: false }],
    basemap: false,
  });
});

test('no layers differs from layers not yet chosen', () => {
  expect(decodeState('').layers).toBeUndefined();
  expect(decodeState(encodeState({ layers: [], basemap: false })).layers).toEqual([]);
});

test('every state survives a trip through a URL', () => {
  const text = fc.string({ unit: 'grapheme' });
  const filled = text.filter(Boolean);
  const degrees = fc.integer({ min: -85e5, max: 85e5 }).map((n) => n / 1e5);
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
  const layer = fc.record({
    id: fc.constantFrom('a', 'a~2', 'a@v-1', 'map', 'layers', 'a_b'),
    style: fc.dictionary(text, text),
    filter: maybe(filled),
    facets: maybe(fc.dictionary(text, fc.array(filled, { minLength: 1 }), { minKeys: 1 })),
    hidden: fc.boolean(),
  });
  const state = fc.record({
    layers: fc.uniqueArray(layer, { selector: ({ id }) => id }),
    view: maybe(fc.record({ zoom: fc.nat(22), lat: degrees, lon: degrees })),
    ground: fc.constantFrom('light', 'dark', undefined),
    basemap: fc.boolean(),
    panel: fc.constantFrom('share', 'none', undefined),
    stats: maybe(text),
    field: maybe(text),
    filters: maybe(text),
    inView: maybe(fc.constant(true)),
    datetime: maybe(filled),
    span: maybe(filled),
    step: maybe(fc.constant('hour')),
    play: maybe(fc.constant(true)),
    speed: maybe(fc.constant(20)),
    token: maybe(filled),
    box: maybe(fc.tuple(degrees, fc.constant(-10), degrees, fc.constant(10))),
    at: maybe(fc.tuple(degrees, degrees)),
  });
  const property = fc.property(state, (before) => {
    expect(decodeState(new URL(encodeState(before), 'http://localhost/').hash)).toEqual(before);
  });
  fc.assert(property, { seed: 1 });
});

test('a damaged link keeps the parts that make sense', () => {
  const state = decodeState('#layers=../x,//host,ok,ok&map=3/north/4&box=1,9,2,3&at=0,99&ground=pink&basemap=//host');
  expect(state).toEqual({ layers: [{ id: 'ok', style: {}, hidden: false }], basemap: false });
  expect(decodeState('#map=99/1/2').view).toEqual({ zoom: 22, lat: 1, lon: 2 });
  expect(decodeState(`#layers=${Array.from({ length: 99 }, (_, n) => n)}`).layers).toHaveLength(MAX_LAYERS);
});

test('a dataset that is stacked again gets an id of its own', () => {
  expect(newLayerId('a', decodeState('#layers=a,a~2,b').layers)).toBe('a~3');
});
