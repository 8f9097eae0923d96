import { execFile, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { inflateSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { renderPoster } from '../../packages/api/poster/poster.ts';
import { PatternLibrary } from '../../packages/render/layer/patterns.ts';
import { DirectoryStore } from '../../packages/store/directory.ts';
import { hasProgram } from '../support/requirements.ts';
import { boxRing, feature, lonLat, openSite, picture, type Site } from './styles-site.ts';

const MAIN = join(import.meta.dirname, '../../dist/cli.js');
const folder = mkdtempSync(join(tmpdir(), 'pixelquad-poster-'));
const store = new DirectoryStore(join(folder, 'store'));
const output = join(folder, 'out', 'map.png');
const SOLID = 'fill=f00&width=0';

const run = (...words) => promisify(execFile)(process.execPath, [MAIN, ...words, '--store', 'store'], { cwd: folder });
async function render(options, from = store) {
  await renderPoster(from, 'plots', { output, scale: 1, workers: 1, style: SOLID, ...options });
  return picture(readFileSync(output));
}
const swatch = (side, byte) =>
  PNG.sync.write(Object.assign(new PNG({ width: side, height: side }), { data: Buffer.alloc(4 * side * side, byte) }));

let site: Site;
beforeAll(async () => {
  site = await openSite({ store });
  const plots = [boxRing(-20, -10, 30, 40), boxRing(175, -5, 185, 5)].map((ring) => feature('Polygon', [ring]));
  await site.index('plots', plots);
  await site.library.close();
});
afterAll(() => rmSync(folder, { recursive: true }));

describe('pixelquad render', () => {
  it('joins the very pixels of the tiles, on threads, with a stored pattern', async () => {
    writeFileSync(join(folder, 'grey.png'), swatch(3, 128));
    expect((await run('pattern', 'add', 'grey', 'grey.png')).stdout).toContain('3 by 3');
    expect(JSON.parse((await run('pattern', 'list', '--json')).stdout)).toEqual(['grey']);
    const bbox = [...lonLat(3, 800, 1100), ...lonLat(3, 1300, 700)].join();
    const style = 'pattern=grey&width=3';
    const { stdout } = await run(
      ...`render plots --bbox ${bbox} --zoom 3 --style ${style} --workers 2 -o a.png --json`.split(' '),
    );
    expect(JSON.parse(stdout)).toMatchObject({ width: 500, height: 400, worldFile: 'a.pgw' });

    const tiles = new PNG({ width: 768, height: 768 });
    for (let i = 0; i < 9; i++) {
      const [x, y] = [i % 3, Math.floor(i / 3)];
      PNG.bitblt(
        await site.tile('plots', { z: 3, x: 3 + x, y: 2 + y }, style),
        tiles,
        0,
        0,
        256,
        256,
        256 * x,
        256 * y,
      );
    }
    const expected = new PNG({ width: 500, height: 400 });
    PNG.bitblt(tiles, expected, 800 - 768, 700 - 512, 500, 400, 0, 0);
    const poster = picture(readFileSync(join(folder, 'a.png')));
    expect(poster.hex(200, 200)).toBe('#80808080');
    expect(poster.data.equals(expected.data)).toBe(true);
  });

  it('writes a stream whose checksum zlib accepts', async () => {
    await render({ zoom: 2, bbox: [-60, -60, 60, 70], style: '' });
    const file = readFileSync(output);
    const parts = [];
    for (let at = 8; at < file.length; at += 12 + file.readUInt32BE(at)) {
      if (file.toString('latin1', at + 4, at + 8) === 'IDAT')
        parts.push(file.subarray(at + 8, at + 8 + file.readUInt32BE(at)));
    }
    expect(parts.length).toBeGreaterThan(3);
    expect(inflateSync(Buffer.concat(parts))).toHaveLength(file.readUInt32BE(20) * (1 + 4 * file.readUInt32BE(16)));
  });

  it.each([77, 300, 640, 1000])('is exactly %i px wide, and keeps the area of what it averages', async (width) => {
    const poster = await render({ width, bbox: [-45, -30, 45, 60] });
    const northing = (lat) => Math.asinh(Math.tan((lat * Math.PI) / 180)) * (180 / Math.PI) * (width / 90);
    expect([poster.width, poster.height]).toEqual([width, Math.round(northing(60) - northing(-30))]);
    expect(poster.ink() / (((50 * width) / 90) * (northing(40) - northing(-10)))).toBeCloseTo(1, 2);
    expect(poster.hex(width >> 1, poster.height >> 1)).toBe('#ff0000');
  });

  it('crosses the antimeridian, on a background', async () => {
    const poster = await render({
      width: 400,
      bbox: [170, -10, -170, 10],
      style: 'fill=ff000080&width=0',
      background: 'white',
    });
    expect([98, 102, 200, 298, 302].map((x) => poster.hex(x, 200))).toEqual([
      '#ffffff',
      ...Array(3).fill('#ff7f7f'),
      '#ffffff',
    ]);
  });

  it.each([
    [{ zoom: 9 }, /131072 by \d+ px.*16384/],
    [{}, /either --zoom/],
    [{ zoom: 1, width: 100 }, /either --zoom/],
    [{ zoom: 1, bbox: [0, 86, 10, 89] }, /no area/],
    [{ width: 16000, bbox: [0, 0, 1e-5, 1e-5] }, /past zoom 22/],
    [{ zoom: 1, style: 'mode=heat&field=x' }, /no field "x"/],
    [{ zoom: 1, background: 'sky' }, /--background/],
    [{ zoom: 1, output: 'map.jpg' }, /\.png/],
  ])('refuses %j', async (options, message) => {
    await expect(render(options)).rejects.toThrow(message);
  });

  it('leaves the last picture as it was when a read fails', async () => {
    const before = (await render({ zoom: 1 })).data;
    const broken = { get: (key) => store.get(key), read: () => Promise.reject(new Error('no answer')) };
    await expect(render({ zoom: 2 }, broken)).rejects.toThrow('no answer');
    expect(picture(readFileSync(output)).data.equals(before)).toBe(true);
    expect(readdirSync(join(folder, 'out'))).toEqual(['map.pgw', 'map.png', 'map.png.aux.xml']);
  });

  describe.runIf(hasProgram('gdalinfo'))('with GDAL', () => {
    it.each([{ width: 333 }, { zoom: 3, scale: 2 }])('is placed by its world file at %j', async (size) => {
      await render({ ...size, bbox: [-41.3, -27.7, 44.1, 58.9] });
      // Just inside two opposite corners of the plot, then just outside each of its sides.
      const input = '-19.7 -9.7\n29.7 39.7\n-20.3 0\n30.3 0\n0 -10.3\n0 40.3\n';
      const { stdout } = spawnSync('gdallocationinfo', ['-wgs84', '-valonly', '-b', '4', output], {
        input,
        encoding: 'utf8',
      });
      expect(stdout.trim().split('\n')).toEqual(['255', '255', '0', '0', '0', '0']);
    });
  });
});

describe('pixelquad pattern', () => {
  const patterns = new PatternLibrary(store);

  it('keeps a name to one image until it is removed', async () => {
    await patterns.add('dye', swatch(2, 9));
    await patterns.add('dye', swatch(2, 9));
    await expect(patterns.add('dye', swatch(2, 10))).rejects.toThrow(/another pattern named "dye"/);
    expect((await site.json('/datasets.json')).patterns).toContain('dye');
    await run('pattern', 'remove', 'dye');
    expect(existsSync(join(folder, 'store/index/patterns/dye.png'))).toBe(false);
    await expect(patterns.remove('dye')).rejects.toThrow(/no pattern "dye"/);
  });

  it.each([
    ['../up', swatch(2, 9), /not a pattern name/],
    ['dots', swatch(2, 9), /built-in/],
    ['large', swatch(257, 9), /257 by 257.*256/],
    ['text', Buffer.from('a file of text that is not an image'), /not a PNG/],
    ['torn', swatch(64, 9).subarray(0, 50), /damaged PNG/],
  ])('refuses %s', async (name, bytes, message) => {
    await expect(patterns.add(name, bytes)).rejects.toThrow(message);
  });

  it('gives 500, and no blank tile, for a stored pattern that is damaged', async () => {
    await store.put('index/patterns/worn.png', swatch(64, 9).subarray(0, 50));
    const error = expect.stringContaining('index/patterns/worn.png');
    expect(await site.refusal('/plots/0/0/0.png?pattern=worn')).toEqual({ status: 500, error });
  });
});
