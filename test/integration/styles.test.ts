import { ckmeans, mean, standardDeviation } from 'simple-statistics';
import { beforeAll, describe, expect, it } from 'vitest';
import { seededRandom } from '../bench/random.ts';
import { canvas, openSite, type Site, sum, times } from './styles-site.ts';

const TILE = { z: 8, x: 70, y: 100 };
const { point, line, box } = canvas(TILE);
const FIELDS = ['kind:category', 'value:number'];
/** With this style a pixel's red channel tells its value. */
const gauge = (top) => `ramp=000,f00&scale=linear&domain=0,${top}`;

const random = seededRandom(5);
/** Each is the centre of a square of 2 px, moved a little, so that it stays in one cell of every style. */
const crowd = times(3000, () => ({
  at: times(2, () => 2 * Math.floor(25 + 78 * random() ** 1.5) + 1.01),
  kind: 'abc'[Math.floor(3 * random() ** 2)],
  value: Math.floor(10 * random()),
}));
const crowdAt = Object.values(Object.groupBy(crowd, ({ at }) => at.join()));
const pixelOf = ([{ at }]) => at.map(Math.floor);

let site: Site;
beforeAll(async () => {
  site = await openSite();
  const features = crowd.map(({ at, ...properties }) => point(at, properties));
  await site.index('leaf', features, { fields: FIELDS });
  await site.index('page', features, { fields: FIELDS, leafSize: 500 });
});

describe.each(['leaf', 'page'])('from a %s', (name) => {
  const draw = (style) => site.tile(name, TILE, style);

  it('presence shows the pixels with at least min features', async () => {
    const image = await draw('mode=presence&min=3&color=teal');
    const busy = crowdAt.filter((group) => group.length >= 3);
    expect(new Set(busy.map((group) => image.hex(...pixelOf(group))))).toEqual(new Set(['#008080']));
    expect(image.ink()).toBe(busy.length);
  });

  it.each([
    ['linear', (count) => (count - 1) / 7],
    ['log', (count) => Math.log(count) / Math.log(8)],
  ])('density puts each count at its place on a %s scale', async (scale, place) => {
    const image = await draw(`mode=density&ramp=000,f00&scale=${scale}&domain=1,8`);
    const errors = crowdAt.map((group) => image.rgba(...pixelOf(group))[0] - 255 * Math.min(1, place(group.length)));
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1.01);
    expect(image.ink()).toBe(crowdAt.length);
  });

  it('density by default spreads the pixels above the least count evenly over the ramp, as its legend says', async () => {
    const image = await draw('mode=density&ramp=000,f00');
    const counts = crowdAt.map((group) => group.length).filter((count) => count > 1);
    const { entries } = await site.json(`/${name}/legend.json?z=${TILE.z}&mode=density&ramp=000,f00`);
    for (const group of crowdAt) {
      const share = mean(counts.map((count) => (Math.sign(group.length - count) + 1) / 2));
      expect(Math.abs(image.rgba(...pixelOf(group))[0] / 255 - share)).toBeLessThan(0.1);
      const entry = entries.find(({ value }) => value === group.length);
      if (entry) expect(image.hex(...pixelOf(group))).toBe(entry.color);
    }
    expect([entries[0].value, entries.at(-1).value]).toEqual([1, Math.max(...counts)]);
  });

  it.each([
    [6, '', 1],
    [16, '', 0],
    [16, '&field=value', 0],
    [40, '', 0],
  ])('heat of radius %i%s has the mass and the values of the quartic kernel', async (radius, field, centred) => {
    const weight = ({ value }) => (field ? value : 1);
    // At one pixel a cell, a point counts at the centre of its pixel.
    const places = crowd.map(({ at }) => at.map((value) => Math.floor(value) + centred / 2));
    const exact = (x, y) =>
      sum(
        places.map(
          ([px, py], i) => weight(crowd[i]) * Math.max(0, 1 - ((px - x) ** 2 + (py - y) ** 2) / radius ** 2) ** 2,
        ),
      );
    const probes = times(200, (i) => [40 + 3 * (i % 20), 40 + 7 * Math.floor(i / 20)]);
    const top = 1.1 * Math.max(...probes.map(([x, y]) => exact(x + 0.5, y + 0.5)));
    const image = await draw(`mode=heat&radius=${radius}${field}&${gauge(top)}`);
    const errors = probes.map(([x, y]) => image.rgba(x, y)[0] / 255 - exact(x + 0.5, y + 0.5) / top);
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(radius === 40 ? 0.06 : 0.015);
    const mass = (sum(times(256 * 256, (i) => image.data[4 * i])) * top) / 255;
    expect(mass / ((sum(crowd.map(weight)) * Math.PI * radius ** 2) / 3)).toBeCloseTo(1, 1.4);
  });

  it.each([
    ['', (values) => values.length],
    ['&field=value', sum],
    ['&field=value&aggregate=mean', mean],
    ['&field=value&aggregate=max', (values) => Math.max(...values)],
  ])('hex%s gives each hexagon the total of the points nearest to its centre', async (field, total) => {
    const width = 2 ** 16 / Math.round(2 ** 16 / 20);
    const height = (width * Math.sqrt(3)) / 2;
    const centres = times(400, (i) => {
      const row = Math.floor((256 * TILE.y) / height) + Math.floor(i / 20);
      const column = Math.floor((256 * TILE.x) / width) + (i % 20) + 0.5 + (row % 2) / 2;
      return { x: column * width - 256 * TILE.x, y: row * height - 256 * TILE.y, values: [] };
    }).filter(({ x, y }) => x > 0 && y > 0 && x < 256 && y < 256);
    for (const { at, value } of crowd) {
      const distance = ({ x, y }) => Math.hypot(Math.floor(at[0]) - x, Math.floor(at[1]) - y);
      centres.reduce((a, b) => (distance(a) <= distance(b) ? a : b)).values.push(value);
    }
    const top = Math.max(...centres.map(({ values }) => (values.length ? total(values) : 0)));
    const image = await draw(`mode=hex${field}&${gauge(top)}`);
    for (const { x, y, values } of centres) {
      const [red, , , alpha] = image.rgba(Math.floor(x), Math.floor(y));
      expect(alpha).toBe(values.length ? 255 : 0);
      // A hexagon has one of 63 colours.
      if (values.length) expect(Math.abs(red / 255 - total(values) / top)).toBeLessThan(0.5 / 62 + 0.5 / 255);
    }
  });

  it('category colours each pixel by its commonest value, and only hides the others', async () => {
    const colours = { a: '#ff0000', b: '#00ff00', c: '#0000ff' };
    const style = 'mode=category&field=kind&colors=a:f00,b:0f0,c:00f';
    const image = await draw(style);
    for (const group of crowdAt) {
      const aggregateCells = (kind) => group.filter((member) => member.kind === kind).length;
      const [commonest] = ['c', 'b', 'a'].sort((a, b) => aggregateCells(b) - aggregateCells(a));
      expect(image.hex(...pixelOf(group))).toBe(colours[commonest]);
    }
    const chosen = crowd.filter(({ kind }) => kind === 'c');
    await site.index(
      'chosen',
      chosen.map(({ at }) => point(at)),
    );
    const alone = await site.tile('chosen', TILE, 'color=00f&radius=2');
    expect((await draw(`${style}&only=c`)).data.equals(alone.data)).toBe(true);
    const { entries } = await site.json(`/${name}/legend.json?${style}&only=c`);
    expect(entries).toEqual([{ label: 'c', value: 'c', color: '#0000ff', count: chosen.length }]);
  });

  it('/at gives the count and the fields of a pixel, and the features only from a leaf', async () => {
    const group = crowdAt.find((members) => members.length === 4);
    const [lon, lat] = canvas(TILE).place(group[0].at);
    const report = await site.json(`/${name}/at?lon=${lon}&lat=${lat}&z=${TILE.z}`);
    const values = group.map(({ value }) => value);
    expect(report.count).toBe(4);
    expect(report.fields.value).toMatchObject({ count: 4, sum: sum(values), max: Math.max(...values) });
    const kinds = report.fields.kind.categories.flatMap(({ value, count }) => Array(count).fill(value));
    expect(kinds.sort()).toEqual(group.map(({ kind }) => kind).sort());
    expect(report.features?.map(({ properties }) => properties.value).sort()).toEqual(
      name === 'leaf' ? values.sort() : undefined,
    );
    expect(report.truncated).toBe(name === 'page');
  });
});

describe('choropleth', () => {
  const values = times(100, () => Math.round(1000 * random() ** 1.3) / 10);
  const sorted = values.toSorted((a, b) => a - b);
  const [min, max] = [sorted[0], sorted[99]];
  const corner = (i) => [24 * (i % 10), 24 * Math.floor(i / 10)];
  beforeAll(() => {
    const squares = [...values, null].map((value, i) =>
      box(...corner(i), ...corner(i).map((at) => at + 24), { value }),
    );
    return site.index('squares', squares, { fields: ['value:number'] });
  });

  it.each([
    ['equal', [1, 2, 3].map((i) => min + ((max - min) * i) / 4)],
    ['quantile', [sorted[24], sorted[49], sorted[74]]],
    [
      'jenks',
      ckmeans(values, 4)
        .map((group) => group.at(-1))
        .slice(0, 3),
    ],
    ['stddev', [-1, 0, 1].map((i) => mean(values) + i * standardDeviation(values))],
    ['5,20,60', [5, 20, 60]],
  ])('classes by %s, and paints what the legend says', async (breaks, expected) => {
    const style = `mode=choropleth&field=value&classes=4&breaks=${breaks}`;
    const legend = await site.json(`/squares/legend.json?${style}`);
    expect(legend.breaks).toEqual(expected.map((value) => expect.closeTo(value, 9)));
    expect(new Set(legend.colors).size).toBe(5);
    const image = await site.tile('squares', TILE, style);
    const classes = [...values.map((value) => expected.filter((limit) => value > limit).length), 4];
    const painted = classes.map((_, i) => image.hex(...corner(i).map((at) => at + 12)));
    expect(painted).toEqual(classes.map((i) => legend.colors[i]));
  });

  it('colours lines and points, which show on a polygon of the same dataset', async () => {
    const path = [
      [0, 50],
      [200, 50],
    ];
    const features = [box(0, 0, 200, 200, { value: 1 }), line(path, { value: 9 }), point([99.5, 99.5], { value: 9 })];
    await site.index('mixed', features, { fields: ['value:number'] });
    const image = await site.tile('mixed', TILE, 'mode=choropleth&field=value&breaks=3&ramp=00f,f00&width=6&radius=5');
    expect([image.hex(30, 48), image.hex(102, 99), image.hex(150, 150)]).toEqual(['#ff0000', '#ff0000', '#0000ff99']);
  });
});

describe('category', () => {
  it('names 4,096 values, and draws the rest as other and the empty as missing', async () => {
    const place = (i) => [10.5 + 20 * (i % 10), 10.5 + 20 * Math.floor(i / 10)];
    const named = times(70, (i) => times(i < 64 ? 3 : 1, () => point(place(i), { kind: `k${i}` })));
    const elsewhere = times(2 * 4032, (i) => point([900, 900], { kind: `far${i >> 1}` }));
    const features = [...named.flat(), ...elsewhere, point(place(70), { kind: null })];
    await site.index('many', features, { fields: ['kind:category'] });
    const { entries, colors } = await site.json('/many/legend.json?mode=category&field=kind');
    expect(entries.slice(4096)).toMatchObject([
      { value: '(other)', count: 6 },
      { value: '(missing)', count: 1 },
    ]);
    expect(new Set([...colors.slice(0, 64), ...colors.slice(4096)]).size).toBe(66);
    const image = await site.tile('many', TILE, 'mode=category&field=kind');
    const colourOf = (value) => entries.find((entry) => entry.value === value).color;
    const expected = times(71, (i) => colourOf(i < 64 ? `k${i}` : i < 70 ? '(other)' : '(missing)'));
    expect(times(71, (i) => image.hex(...place(i).map(Math.floor)))).toEqual(expected);
  });
});

it.each([
  ['leaf', 'mode=symbol&size=8&radius=9', 'radius', /at most size/],
  ['leaf', 'pattern=hatch', 'pattern', /has none/],
  ['squares', 'pattern=absent', 'pattern', /pixelquad pattern add/],
  ['leaf', 'mode=heat&field=kind', 'field', /needs a number.*"value"/],
  ['leaf', 'mode=category&field=nope', 'field', /no field "nope".*"kind"/],
  ['leaf', 'mode=category&field=kind&only=z', 'only', /"a", "b", "c"/],
  ['leaf', 'mode=hex&aggregate=mean', 'field', /missing/],
  ['leaf', 'mode=choropleth&field=value&color=red', 'color', /outline of polygons/],
])('says why %s cannot be drawn with %s', async (name, style, parameter, error) => {
  for (const url of [`/${name}/0/0/0.png`, `/${name}.json`, `/${name}/wmts.xml`, `/${name}/legend.json`]) {
    expect(await site.refusal(`${url}?${style}`)).toMatchObject({
      status: 400,
      parameter,
      error: expect.stringMatching(error),
    });
  }
});
