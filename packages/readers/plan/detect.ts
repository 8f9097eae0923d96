import { UserError } from '../../core/validation/errors.ts';
import { quote } from '../base/messages.ts';
import type { FormatName } from '../layer/format.ts';
import { detectEncoding } from '../text/encoding.ts';

const NAMES: Record<FormatName, string[]> = {
  csv: ['csv', 'tsv', 'tab', 'psv', 'wkt'],
  geojson: [
    'geojson',
    'json',
    'geojsonl',
    'geojsons',
    'geojsonseq',
    'jsonl',
    'ndjson',
    'ndgeojson',
    'ldjson',
    'esrijson',
  ],
  topojson: ['topojson'],
  parquet: ['parquet', 'geoparquet', 'parq', 'pq', 'gpq'],
  flatgeobuf: ['flatgeobuf', 'fgb'],
  shapefile: ['shapefile', 'shp'],
  geopackage: ['geopackage', 'gpkg'],
  osm: ['osm', 'pbf', 'osm.pbf', 'osmpbf'],
  gpx: ['gpx'],
  kml: ['kml', 'kmz'],
  excel: ['excel', 'xlsx', 'xlsm'],
  arrow: ['arrow', 'arrows', 'feather', 'ipc'],
};

const SUPPORTED =
  'csv, excel, json, geojson, geojsonl, topojson, gpx, kml, parquet, arrow, flatgeobuf, shapefile, geopackage and osm';

/** The format that an extension or a `--format` names. */
export function formatNamed(name: string): FormatName | undefined {
  return (Object.keys(NAMES) as FormatName[]).find((format) => NAMES[format].includes(name.toLowerCase()));
}

export function statedFormat(name: string): FormatName {
  const format = formatNamed(name);
  if (!format) throw new UserError(`--format ${quote(name)} is unknown. The formats are ${SUPPORTED}.`);
  return format;
}

/** In lower case, and past any `.gz` or `.zst`. */
export function extensionOf(name: string): string {
  return /\.([^./\\]+)$/.exec(name.toLowerCase().replace(/\.(gz|zstd?)$/, ''))?.[1] ?? '';
}

export function isZip(head: Buffer): boolean {
  return /^504b(0304|0506)/.test(head.toString('hex', 0, 4));
}

function formatByMagic(head: Buffer): FormatName | undefined {
  const opening = head.toString('latin1', 0, 16);
  if (opening.startsWith('PAR1') && head.length > 4 && head[4] < 0x20) return 'parquet';
  if (opening.startsWith('fgb\x03fgb')) return 'flatgeobuf';
  if (opening === 'SQLite format 3\0') return 'geopackage';
  if (opening.startsWith('\0\0\x27\x0a')) return 'shapefile';
  if (/^(ARROW1\0\0|FEA1\0|\xff{4}...\0)/s.test(opening)) return 'arrow';
  return opening.includes('\tOSMHeader') ? 'osm' : undefined;
}

const UNREADABLE: [RegExp, string][] = [
  [
    /^425a683.314159|^fd377a585a|^377abcaf|^526172211a/,
    'is packed with something other than gzip, zstd or zip. Unpack it first',
  ],
  [/^504b0304|^1f8b|^28b52ffd/, 'is an archive inside an archive. Unpack the outer one first'],
];

/** What the first bytes say counts for more than the extension, which is often wrong or absent. */
export function detectFormat(name: string, head: Buffer): FormatName {
  const byMagic = formatByMagic(head);
  if (byMagic) return byMagic;
  for (const [magic, problem] of UNREADABLE) {
    if (magic.test(head.toString('hex', 0, 8))) throw new UserError(`${name} ${problem}.`);
  }
  const encoding = detectEncoding(head);
  const bytes = head.toString('latin1', encoding.skip);
  const text = encoding.wide ? bytes.replaceAll('\0', '') : bytes;
  const opening = text.replace(/^(?:\s|(?:```|\/\/).*)+/, '').replace('\x1e', '');
  const byName = formatNamed(extensionOf(name));
  if (/^(\{\s*("|\}|$)|\[\s*[{\]])/.test(opening) || byName === 'geojson') {
    const first = /"type"\s*:\s*"(Topology|Feature|FeatureCollection)"|"(features|geometry|arcs)"\s*:\s*[[{]/.exec(
      text,
    );
    if (first) return first[1] === 'Topology' || first[2] === 'arcs' ? 'topojson' : 'geojson';
    if (!opening.startsWith('<')) return byName === 'topojson' ? byName : 'geojson';
  }
  const root = opening.startsWith('<') && /<(?:\w+:)?([a-z]+)[\s>]/i.exec(opening.replace(/<!--.*?-->/gs, ''))?.[1];
  if (root === 'gpx') return 'gpx';
  if (root && /^(kml|Document|Folder|Placemark)$/.test(root) && (root === 'kml' || byName === 'kml')) return 'kml';
  if (/^<(\?xml|!doctype|html|kml|gpx|osm)/i.test(opening)) {
    throw new UserError(
      `${name} is XML or HTML, perhaps the page of a failed download. The formats are ${SUPPORTED} (PBF).`,
    );
  }
  if (byName) return byName;
  if (!encoding.wide && bytes.slice(0, 512).split('\0').length > 2) {
    throw new UserError(
      `${name} is in no format that pixelquad reads. The formats are ${SUPPORTED}; --format names one.`,
    );
  }
  return 'csv';
}
