import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createHandler } from '../../packages/http/service/handler.ts';
import { hasProgram } from '../support/requirements.ts';
import { boxRing, feature, openSite, picture, type Site } from './styles-site.ts';

const MARKUP = '</ows:Abstract><script>alert("1")</script> & ]]>';
const STYLE = String(new URLSearchParams({ mode: 'category', field: MARKUP, colors: `${MARKUP}:f00,b:00f`, width: 0 }));
const GET_TILE =
  'SERVICE=WMTS&REQUEST=GetTile&VERSION=1.0.0&LAYER=plots&STYLE=default&FORMAT=image/png&TILEMATRIXSET=WebMercatorQuad';

let site: Site;
beforeAll(async () => {
  site = await openSite();
  const plots = [
    feature('Polygon', [boxRing(10, 50, 12, 52)], { [MARKUP]: MARKUP }),
    feature('Polygon', [boxRing(13, 47, 15, 48)], { [MARKUP]: 'b' }),
  ];
  await site.index('plots', plots, { fields: [`${MARKUP}:category`], attribution: `${MARKUP}\u0001` });
});

function parse(bytes) {
  const text = Buffer.from(bytes).toString();
  expect(XMLValidator.validate(text)).toBe(true);
  return new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', removeNSPrefix: true }).parse(text);
}

describe('WMTS', () => {
  it('keeps markup as text, and carries the style in both encodings', async () => {
    const { Contents, OperationsMetadata } = parse(await site.body(`/plots/wmts.xml?${STYLE}`)).Capabilities;
    expect(Contents.Layer.Abstract).toBe(`${MARKUP}\ufffd`);
    expect(Contents.TileMatrixSet.TileMatrix).toHaveLength(23);
    expect(Contents.TileMatrixSet.TileMatrix[0].ScaleDenominator).toBeCloseTo(559082264.0287178, 4);
    const plain = await site.body(`/plots/4/8/5.png?${STYLE}`);
    expect(picture(plain).ink()).toBeGreaterThan(1000);
    const { template } = Contents.Layer.ResourceURL;
    const rest = template.replace('{TileMatrix}', 4).replace('{TileCol}', 8).replace('{TileRow}', 5);
    expect(await site.body(rest)).toEqual(plain);
    const { href } = OperationsMetadata.Operation.find(({ name }) => name === 'GetTile').DCP.HTTP.Get;
    expect(await site.body(`${href}${GET_TILE}&TileMatrix=4&tilecol=8&TILEROW=5`)).toEqual(plain);
    expect(await site.body(`${href}service=WMTS&request=GetCapabilities`)).toEqual(
      await site.body(`/plots/wmts.xml?${STYLE}`),
    );
  });

  it.each([
    'wmts.xml?SERVICE=WMS&REQUEST=GetCapabilities',
    'wmts?SERVICE=WMTS&SERVICE=WMTS',
    '1.0.0/WMTSCapabilities.xml',
  ])('gives the capabilities at %s', async (rest) => {
    expect(await site.body(`/plots/${rest}`)).toEqual(await site.body('/plots/wmts.xml'));
  });

  it.each([
    [`${GET_TILE}&TILEMATRIX=1&TILECOL=2&TILEROW=0`, 400, 'TileOutOfRange', 'TILECOL'],
    [`${GET_TILE}&TILEMATRIX=1&TILECOL=0`, 400, 'MissingParameterValue', 'TILEROW'],
    ['REQUEST=GetTile&LAYER=<b>', 400, 'InvalidParameterValue', 'LAYER'],
    ['REQUEST=GetFeatureInfo', 501, 'OperationNotSupported', 'REQUEST'],
  ])('reports %s as an exception', async (query, status, exceptionCode, locator) => {
    const response = await site.request(`/plots/wmts?${query}`);
    expect([response.status, response.headers['cache-control']]).toEqual([status, 'no-store']);
    expect(parse(response.body).ExceptionReport.Exception).toMatchObject({ exceptionCode, locator });
  });
});

describe.runIf(hasProgram('gdalinfo'))("GDAL's WMTS driver", () => {
  const folder = mkdtempSync(join(tmpdir(), 'pixelquad-wmts-'));
  const paths = [];
  let server: Server;
  let origin: string;

  beforeAll(async () => {
    const handler = createHandler({ store: site.store });
    server = createServer(async ({ method, url, headers }, response) => {
      const [path, query = ''] = url.split('?');
      paths.push(path);
      const answer = await handler({ method, path, query, headers, origin });
      response.writeHead(answer.status, answer.headers).end(answer.body);
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    origin = `http://127.0.0.1:${server.address().port}`;
  });
  afterAll(() => {
    server.close();
    rmSync(folder, { recursive: true });
  });

  it.each(['REST', 'KVP'])('reads a correctly placed image by %s', async (encoding) => {
    let source = `${origin}/plots/wmts.xml?${STYLE}`;
    if (encoding === 'KVP') {
      // GDAL takes the RESTful template when there is one.
      const document = await (await fetch(source)).text();
      source = join(folder, 'kvp.xml');
      writeFileSync(source, document.replace(/<ResourceURL[^>]*>/, ''));
    }
    paths.length = 0;
    // GDAL reprojects to a plain grid of 0.02 degrees, from 9 to 16 east and from 53 to 46 north.
    const warp = '-q -overwrite -t_srs EPSG:4326 -te 9 46 16 53 -ts 350 350 -of ENVI -co INTERLEAVE=BIP'.split(' ');
    const env = { ...process.env, GDAL_ENABLE_WMS_CACHE: 'NO', no_proxy: '127.0.0.1' };
    await promisify(execFile)('gdalwarp', [...warp, `WMTS:${source}`, 'out.raw'], { cwd: folder, env });
    const pixels = readFileSync(join(folder, 'out.raw'));
    const extent = (hex) => {
      const found = [...Array(350 * 350).keys()].filter((i) => pixels.toString('hex', 4 * i, 4 * i + 4) === hex);
      const lons = found.map((i) => 9 + 0.02 * (i % 350));
      const lats = found.map((i) => 53 - 0.02 * Math.floor(i / 350));
      return [Math.min(...lons), Math.min(...lats) - 0.02, Math.max(...lons) + 0.02, Math.max(...lats)];
    };
    const within = (box) => box.map((degrees) => expect.closeTo(degrees, 1.3));
    expect(extent('ff0000ff')).toEqual(within([10, 50, 12, 52]));
    expect(extent('0000ffff')).toEqual(within([13, 47, 15, 48]));
    expect(paths.at(-1)).toMatch(encoding === 'KVP' ? /\/wmts$/ : /\.png$/);
  });
});
