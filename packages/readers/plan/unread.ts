import { UserError } from '../../core/validation/errors.ts';
import type { Part } from '../bytes/content.ts';

interface UnreadFormat {
  title: string;
  /** Matches a path up to the end of the file or folder that GDAL opens. */
  path: RegExp;
  /** Matches the first bytes, read as Latin-1. */
  head?: RegExp;
}

/** Vector formats that GDAL reads and pixelquad does not. */
const UNREAD: UnreadFormat[] = [
  { title: 'an Esri File Geodatabase', path: /^.*\.gdb(?=\/)|^.*(?=\/a[0-9a-f]{8}\.gdbtabl[ex]$)/i },
  { title: 'an ArcInfo coverage', path: /^.*(?=\/(arc|lab|pal)\.adf$)/i },
  { title: 'an ArcInfo export file', path: /^.*\.e00$/i, head: /^EXP +\d / },
  { title: 'an Access or Esri personal database', path: /^.*\.(mdb|accdb)$/i, head: /^.{4}Standard (Jet|ACE) DB/s },
  { title: 'a MapInfo table', path: /^.*\.mif$/i, head: /^!table\s|^version +\d+\s+charset\s/i },
  { title: 'GML', path: /^.*\.gml$/i, head: /^\W{0,4}<(?!.*<(kml|gpx)\b).*opengis\.net\/gml/s },
  { title: 'OpenStreetMap XML', path: /^.*\.osm\.bz2$/i, head: /^\W{0,4}(<\?xml[^>]*>\s*)?<osm\b/ },
  { title: 'a DXF drawing', path: /^.*\.dxf$/i, head: /^(\s*999\s.*\s+)?\s*0\s+SECTION\s|^AutoCAD Binary DXF/ },
  { title: 'a DWG drawing', path: /^.*\.dwg$/i, head: /^AC10\d\d\0/ },
  { title: 'a MicroStation drawing', path: /^.*\.dgn$/i },
  { title: 'a set of tiles', path: /^.*\.(mbtiles|pmtiles|mvt)$/i, head: /^PMTiles\W/ },
  {
    title: 'an OpenDocument spreadsheet',
    path: /^.*\.ods$/i,
    head: /^PK.{28}mimetypeapplication\/vnd\.oasis\.opendocument\.spreadsheet/s,
  },
  { title: 'an Excel 97 workbook', path: /^.*\.xls$/i, head: /^\xd0\xcf.\xe0\xa1\xb1/ },
  { title: 'netCDF or HDF', path: /^.*\.(nc|h5)$/i, head: /^(CDF[^ -~\t]|\x89HDF)/ },
];

/** The input is in a format that pixelquad does not read. */
export class UnreadFormatError extends UserError {}

function shellWord(text: string): string {
  return /^[\w./][\w./:=+-]*$/.test(text) ? text : `'${text.replace(/^-/, './-').replaceAll("'", "'\\''")}'`;
}

function refusal({ title }: UnreadFormat, path: string, part: Part): UnreadFormatError {
  const stored = path.replace(/^s3:\/\//, '/vsis3/');
  const source = part.entry ? `/vsizip/${stored}` : part.compression === 'gzip' ? `/vsigzip/${stored}` : stored;
  const stem = /([\w-]+)[^/\\]*$/.exec(path)?.[1] ?? 'converted';
  return new UnreadFormatError(
    `${path} is ${title}, which pixelquad does not read. Convert it with GDAL, and index the result: ogr2ogr -f GPKG ${shellWord(`${stem}.gpkg`)} ${shellWord(source)}`,
  );
}

/** Recognizes a format by the file's path alone. */
export function unreadByName(part: Part): UnreadFormatError | undefined {
  for (const format of UNREAD) {
    const path = format.path.exec(part.name.replaceAll('\\', '/'))?.[0];
    if (path) return refusal(format, path, part);
  }
  return undefined;
}

/** Recognizes a format by its first bytes. The name counts only for a binary file, as a CSV may well be called .xls. */
export function unreadByContent(part: Part, head: Buffer): UnreadFormatError | undefined {
  const opening = head.toString('latin1', 0, 2048);
  const format = UNREAD.find((candidate) => candidate.head?.test(opening));
  if (format) return refusal(format, part.name, part);
  const isOpaque = head.includes('\0\0') || opening.startsWith('BZh') || /\.gdb[/\\][^/\\]*$/i.test(part.name);
  return isOpaque ? unreadByName(part) : undefined;
}
