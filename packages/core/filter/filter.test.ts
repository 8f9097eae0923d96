import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Dictionary } from '../fields/columns.ts';
import { describeColumn, kindOf } from '../fields/field-types.ts';
import { parseFilter } from './bind.ts';
import { likeTest } from './like.ts';
import { matchRows } from './match.ts';
import { decide } from './predicate.ts';
import { estimateShare } from './selectivity.ts';

/** A table from `{ 'name:type': values }`, with functions that filter it. */
function tableOf(columns) {
  const specs = Object.keys(columns).map((key) => ({ name: key.replace(/:\w+$/, ''), type: key.split(':').at(-1) }));
  const table = Object.values(columns).map((values, i) => {
    if (kindOf(specs[i]).storage === 'numbers') {
      return Float64Array.from(values, (value) =>
        typeof value === 'string' ? Date.parse(value) : (value ?? Number.NaN),
      );
    }
    const dictionary = new Dictionary();
    return {
      codes: Uint32Array.from(values, (value) => (value === null ? 0 : dictionary.codeOf(value))),
      dictionary: dictionary.values,
    };
  });
  const { length } = Object.values(columns)[0];
  const schema = { name: 'test', features: length, fields: specs.map((spec, i) => describeColumn(spec, table[i])) };
  const bind = (options) => parseFilter(typeof options === 'string' ? { filter: options } : options, schema);
  const rows = (options) => {
    const predicate = bind(options);
    const mask = predicate && matchRows(predicate, table, length);
    return [...Array(length).keys()].filter((row) => !mask || mask[row]);
  };
  return { schema, bind, rows };
}

const { rows, bind, schema } = tableOf({
  'city:category': ['Toronto', 'Crato', null, "Val d'Or"],
  'owner:text': ['Smith', 'Smithers', 'Jones', '50%'],
  'floors:number': [3, 6, null, 12],
  'depth:number': [100, 150.5, 149, 5],
  'eo:cloud_cover:number': [0.05, 0.1, 0.5, null],
  'swimming_pool:category': ['true', 'FALSE', null, 'true'],
  'vehicle id:text': ['9007199254740993', '9007199254740992', '7', 'x'],
  'updated:time': ['1970-01-01T00:00:00Z', '1969-07-20T20:17:40Z', '2024-03-31T23:59:59Z', null],
});

describe('the forms of the examples in the CQL2 standard', () => {
  test.each([
    ["city='Toronto'", [0]],
    ['floors>5', [1, 3]],
    ['5 < floors', [1, 3]],
    ['floors <> 6', [0, 3]],
    ["owner LIKE 'Smith%'", [0, 1]],
    ["owner NOT LIKE '%mit_'", [1, 2, 3]],
    ["owner LIKE '50\\%'", [3]],
    ['swimming_pool = true', [0, 3]],
    ['floors>5 AND swimming_pool=false', [1]],
    ["swimming_pool=true AND (floors>5 OR owner LIKE 'Smith')", [0, 3]],
    ['NOT (floors<5) OR swimming_pool=true', [0, 1, 3]],
    ['depth BETWEEN 100.0 AND 150.0', [0, 2]],
    ['depth NOT BETWEEN 100.0 and 150.0', [1, 3]],
    ["city IN ('Toronto', 'Frankfurt', 'Val d''Or')", [0, 3]],
    ["city = 'Val d\\'Or'", [3]],
    ["city NOT IN ('Toronto')", [1, 3]],
    ['floors NOT IN (1,2,3,4)', [1, 3]],
    ['floors IS NULL', [2]],
    ['NOT city IS NOT NULL', [2]],
    ['eo:cloud_cover<0.1', [0]],
    ['"floors" < depth', [0, 1]],
    ["updated >= date('1970-01-01')", [0, 2]],
    ["updated = DATE('2024-03-31')", [2]],
    ["updated <= TIMESTAMP('1969-07-20T20:17:40Z')", [1]],
    ["updated > TIMESTAMP('1969-07-20T20:17:40Z')", [0, 2]],
    ['"vehicle id" = 9007199254740993', [0]],
    ['"vehicle id" NOT IN (9007199254740993, 7)', [1]],
    ['TRUE', [0, 1, 2, 3]],
    ['false OR 1 > 2', []],
  ])('%s', (filter, expected) => expect(rows(filter)).toEqual(expected));
});

test.each([
  ['2024-03', [2]],
  ['2024-03-01/2024-03-31', [2]],
  ['2024-03-31T23', [2]],
  ['../1969', [1]],
  ['/1970-01-01T00:00:00Z', [0, 1]],
  ['1970-01-01T01:00:00+01:00/..', [0, 2]],
  ['1970-01-01T01:00:01 01:00/..', [2]],
  ['../..', [0, 1, 2]],
])('datetime=%s', (datetime, expected) => expect(rows({ datetime })).toEqual(expected));

test.each([
  ['floors >', /character 9: it ends too soon/],
  ["city = 'Tor", /character 8: this quote is never closed/],
  ['city = Toronto', /character 8: test has no field "Toronto".*single quotes/],
  ['floors = NULL', /IS NULL/],
  ["floors = 'many'", /character 10: .*a number field/],
  ["updated = DATE('2023-02-29')", /is not a date/],
  ['process.exit(1)', /character 1: there is no function/],
  ['floors = 1; DROP TABLE x', /character 11/],
  [`${'('.repeat(40)}floors = 1${')'.repeat(40)}`, /nested too deeply/],
  [Array(65).fill('floors = 1').join(' OR '), /too many conditions/],
  [' '.repeat(4096).concat('x'), /at most 4096/],
  [{ datetime: '2024-13' }, /ISO 8601/],
  [{ datetime: '2025/2024' }, /ends before it begins/],
])('mistake %# names its cause', (filter, message) => expect(() => rows(filter)).toThrow(message));

test("random filters follow SQL's three-valued logic", () => {
  const values = [null, 0, 1, 2];
  const cases = values.flatMap((a) => values.map((b) => ({ a, b })));
  const table = tableOf({
    'a:number': cases.map(({ a }) => a),
    'b:category': cases.map(({ b }) => b?.toString() ?? null),
  });
  const tests = {
    '=': (x, y) => x === y,
    '<>': (x, y) => x !== y,
    '<': (x, y) => x < y,
    '>=': (x, y) => x >= y,
    '>': (x, y) => x > y,
  };
  // Unknown is one half, which makes AND the minimum and OR the maximum.
  const { filter } = fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 4 },
      fc
        .tuple(fc.constantFrom('a', 'b'), fc.constantFrom(...Object.keys(tests)), fc.nat(2))
        .map(([name, operator, value]) => [
          `${name} ${operator} ${value}`,
          (row) => (row[name] === null ? 0.5 : +tests[operator](row[name], value)),
        ]),
      fc.constantFrom('a', 'b').map((name) => [`${name} IS NULL`, (row) => +(row[name] === null)]),
      tie('filter').map(([text, truth]) => [`NOT (${text})`, (row) => 1 - truth(row)]),
      fc
        .tuple(tie('filter'), tie('filter'), fc.boolean())
        .map(([p, q, isAnd]) => [
          `(${p[0]}) ${isAnd ? 'AND' : 'OR'} (${q[0]})`,
          (row) => (isAnd ? Math.min : Math.max)(p[1](row), q[1](row)),
        ]),
    ),
  }));
  const agrees = ([text, truth]) => {
    expect(table.rows(text)).toEqual([...cases.keys()].filter((row) => truth(cases[row]) === 1));
    const predicate = table.bind(text);
    for (const row of cases) {
      const known = (field) =>
        field === 1 ? (row.b?.toString() ?? null) : row.a === null ? null : { from: row.a, to: row.a + 1 };
      expect([truth(row) === 1 ? 'all' : 'none', 'some']).toContain(decide(predicate, known));
    }
  };
  fc.assert(fc.property(filter, agrees), { seed: 1, numRuns: 300 });
});

test('LIKE agrees with a regular expression', () => {
  const text = (units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
  const agrees = (pattern, value) =>
    likeTest(pattern)(value) === new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`, 'u').test(value);
  fc.assert(fc.property(text('ab😀%_'), text('ab😀'), agrees), { seed: 1, numRuns: 3000 });
});

test('a range that ends at 23:59:59 covers the whole day when times are whole seconds', () => {
  const day = { from: Date.parse('2024-03-31'), to: Date.parse('2024-04-01') };
  expect(decide(bind({ datetime: '../2024-03-31T23:59:59Z' }), () => day)).toBe('all');
  expect(decide(bind({ datetime: '../2024-03-31T23:59:58Z' }), () => day)).toBe('some');
});

test('the share of matches is estimated from the summaries', () => {
  expect(estimateShare(bind('floors > 5'), schema)).toBe(0.5);
  expect(estimateShare(bind("city = 'Crato' AND floors IS NULL"), schema)).toBe(1 / 16);
});
