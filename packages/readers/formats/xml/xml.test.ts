import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { readFiles } from '../../../../test/support/read-files.ts';

const kml = (body) =>
  `<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>${body}</Document></kml>`;
const point = '<Point><coordinates>1,2</coordinates></Point>';
const ring = (side, text) =>
  `<${side}BoundaryIs><LinearRing><coordinates>${text}</coordinates></LinearRing></${side}BoundaryIs>`;
const GPX = `<gpx><metadata><name>no feature</name><time>2020-01-01T00:00:00Z</time></metadata>
<wpt lat="2" lon="1"><ele>5</ele><name>hut</name><link href="x"><text>t</text></link></wpt>
<rte><name>way</name><rtept lat="0" lon="0"><name>start</name></rtept><rtept lat="1" lon="1"/></rte>
<trk><name>walk</name><trkseg><trkpt lat="3" lon="3"><time>2024-05-01T12:00:00+02:00</time>
<extensions><g:TrackPointExtension><g:hr>90</g:hr></g:TrackPointExtension></extensions></trkpt><trkpt/><trkpt lat="4" lon="4"/></trkseg>
<trkseg/><trkseg><trkpt lat="5" lon="5"/><trkpt lat="6" lon="6"/></trkseg></trk></gpx>`;

test('reads the waypoints, routes and tracks of GPX', async () => {
  const { rows } = await readFiles({ a: GPX }, { fields: ['name:text', 'ele', 'time:time'] });
  expect(rows).toEqual([
    { shape: 'points 1 2', values: ['hut', 5, null] },
    { shape: 'line 0 0,1 1', values: ['way', null, null] },
    { shape: 'line 3 3,4 4; line 5 5,6 6', values: ['walk', null, Date.parse('2024-05-01T10:00:00Z')] },
  ]);
});

test('reads the points of GPX tracks as a layer', async () => {
  const { rows, skips } = await readFiles({ 'a.gpx': GPX }, { layer: 'track_points', fields: ['track', 'hr'] });
  expect([rows.length, rows[0]]).toEqual([4, { shape: 'points 3 3', values: ['walk', 90] }]);
  expect(Object.values(skips)).toEqual([{ count: 1, first: ['a.gpx <trkpt> 2'] }]);
  await expect(readFiles({ 'a.gpx': GPX }, { layer: 'trails' })).rejects.toThrow('"track_points"');
});

test('reads every geometry of KML', async () => {
  const geometries = [
    `<Polygon>${ring('inner', '1,1 2,1 2,2')}${ring('outer', '0,0,9\n\t9, 0, 9  9,9')}</Polygon>`,
    `<MultiGeometry>${point}<LineString><coordinates>0,0 1,1</coordinates></LineString></MultiGeometry>`,
    '<gx:Track><when>2024</when><gx:coord>1 2 3</gx:coord><gx:coord>4 5 6</gx:coord></gx:Track>',
    '<LookAt><longitude>9</longitude></LookAt><Model><Location><longitude>7</longitude><latitude>8</latitude></Location></Model>',
    '<name>nowhere</name>',
  ];
  const overlay =
    '<GroundOverlay><gx:LatLonQuad><coordinates>0,0 1,0 1,1 0,1</coordinates></gx:LatLonQuad></GroundOverlay>';
  const { shapes, skips } = await readFiles({
    a: kml(overlay + geometries.map((text) => `<Placemark>${text}</Placemark>`).join('')),
  });
  expect(shapes).toEqual([
    'shell 0 0,9 0,9 9; hole 1 1,2 1,2 2',
    'points 1 2; line 0 0,1 1',
    'line 1 2,4 5',
    'points 7 8',
  ]);
  expect(skips).toEqual({ 'no geometry': { count: 1, first: ['a placemark 5'] } });
});

test('reads the fields of a KMZ in the encoding that it declares', async () => {
  const text = kml(`<Folder><name>Küste</name><Placemark><name><![CDATA[a <b>]]> &amp; &#x1F600;</name>
    <TimeStamp><when>2024-05-01</when></TimeStamp><ExtendedData><Data name="key"><value>9007199254740993</value></Data>
    <SchemaData><SimpleData name="depth">1.5</SimpleData></SchemaData></ExtendedData>${point}</Placemark></Folder>`);
  const latin = Buffer.from(text.replace('?>', ' encoding="ISO-8859-1"?>'), 'latin1');
  const files = { 'a.kmz': zipSync({ 'doc.kml': latin, 'files/icon.png': new Uint8Array(9) }) };
  const { rows } = await readFiles(files, { fields: ['name:text', 'folder', 'timestamp:time', 'key:text', 'depth'] });
  expect(rows[0].values).toEqual(['a <b> & 😀', 'Küste', Date.parse('2024-05-01'), '9007199254740993', 1.5]);
});

test('reads a KMZ whose first document only links to the others', async () => {
  const link = kml('<NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink>');
  const layer = Buffer.from(kml(`<Placemark><name>a</name>${point}</Placemark>`));
  const file = zipSync({ 'doc.kml': Buffer.from(link), 'layers/a.kml': layer });
  const { rows, warnings } = await readFiles({ 'a.kmz': file }, { fields: ['name'] });
  expect([rows, warnings]).toEqual([[{ shape: 'points 1 2', values: ['a'] }], []]);
});

test('gives back any lines and names, as KML or GPX', async () => {
  const position = fc.tuple(
    fc.double({ min: 1e-9, max: 180, noNaN: true }),
    fc.double({ min: -90, max: -1e-9, noNaN: true }),
  );
  const name = fc.string({ unit: fc.constantFrom(...'<&>"é😀];#x1'), minLength: 1 });
  const lines = fc.array(fc.record({ name, line: fc.array(position, { minLength: 2 }) }), { minLength: 1 });
  const escaped = (text) => text.replace(/[<&😀]/gu, (mark) => `&#${mark.codePointAt(0)};`);
  const property = fc.asyncProperty(lines, async (features) => {
    const write = (element) =>
      features.map(({ name, line }) => element(`<name>${escaped(name)}</name>`, line)).join('\n');
    const texts = [
      kml(
        write(
          (name, line) =>
            `<Placemark>${name}<LineString><coordinates>${line.join(' ')}</coordinates></LineString></Placemark>`,
        ),
      ),
      `<gpx>${write((name, line) => `<rte>${name}${line.map(([x, y]) => `<rtept lon="${x}" lat='${y}'/>`).join('')}</rte>`)}</gpx>`,
    ];
    const expected = features.map(({ name, line }) => ({
      shape: `line ${line.map((at) => at.join(' '))}`,
      values: [name],
    }));
    for (const a of texts) expect((await readFiles({ a }, { fields: ['name:text'] })).rows).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test.each([
  ['defines XML entities', `<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>`],
  ['nested more than 64', kml('<Folder>'.repeat(1e5))],
  ['over the limit of 64 MiB', kml(`<name>${'a'.repeat(70 * 2 ** 20)}`)],
  ['not well formed', kml(`<Placemark>${point}</Placemark>`).slice(0, -20)],
  ['placemark 1: its position "1;2"', kml('<Placemark><Point><coordinates>1;2</coordinates></Point></Placemark>')],
  ['which is not fetched', kml('<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>')],
])('refuses a KML with the message "%s"', (message, text) =>
  expect(readFiles({ 'a.kml': text })).rejects.toThrow(message),
);
