import { UserError } from '../../core/validation/errors.ts';
import type { ReadOptions } from '../base/input.ts';
import { quote, quoteList } from '../base/messages.ts';
import { findName } from '../layer/fields.ts';
import { LON_LAT } from '../layer/format.ts';
import { looksLikeGeometry, sridOf } from './cell.ts';

/** Which columns of a table say where its rows are. */
export type Position = { x: number; y: number } | { geometry: number; srid: number };

/** Words for the two axes, the surest first. */
const AXIS_WORDS: [x: string[], y: string[]][] = [
  [
    [
      'longitude',
      'lon',
      'lng',
      'long',
      'longitud',
      'longitudine',
      'laengengrad',
      'längengrad',
      '经度',
      '経度',
      '경도',
      'долгота',
    ],
    ['latitude', 'lat', 'latitud', 'latitudine', 'breitengrad', '纬度', '緯度', '위도', 'широта'],
  ],
  [
    ['x', 'xcoord', 'easting', 'eastings', 'rechtswert'],
    ['y', 'ycoord', 'northing', 'northings', 'hochwert'],
  ],
];
const GEOMETRY_NAME = /^(wkt|wkb|geom|geometry|the_geom|shape|geojson|wk[tb]_geom(etry)?|geom(etry)?_wk[tb])$/i;

function wordsOf(name: string): string[] {
  const spaced = name
    .slice(0, 200)
    .normalize('NFKC')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  return spaced.toLowerCase().match(/\p{L}+|\d+/gu) ?? [];
}

/** For each name that holds one of the words, what is left of it: `pickup_longitude` leaves `pickup`. */
function remainders(names: string[][], axis: string[]): [index: number, rest: string][] {
  return names.flatMap((words, index): [number, string][] => {
    const at = words.findIndex((word) => axis.includes(word));
    if (at >= 0) return [[index, words.toSpliced(at, 1).join(' ')]];
    const joined = words.join('');
    const ending = axis.find((word) => word.length > 2 && joined.endsWith(word));
    return ending ? [[index, joined.slice(0, -ending.length)]] : [];
  });
}

/** The pairs of columns whose names differ only in the axis, and whether those names mean degrees. */
export function coordinatePairs(names: readonly string[], preferProjected = false) {
  const words = names.map(wordsOf);
  for (const axes of preferProjected ? AXIS_WORDS.toReversed() : AXIS_WORDS) {
    const ys = new Map(remainders(words, axes[1]).map(([index, rest]) => [rest, index]));
    const pairs = remainders(words, axes[0]).flatMap(([x, rest]) => {
      const y = ys.get(rest);
      return y === undefined || y === x ? [] : [{ x, y }];
    });
    if (pairs.length > 0) return { pairs, degrees: axes === AXIS_WORDS[0] };
  }
  return { pairs: [], degrees: false };
}

export function hasGeometryName(name: string): boolean {
  return GEOMETRY_NAME.test(name.trim());
}

export interface Table {
  name: string;
  names: readonly string[];
  /** The first values of a column. */
  sample(column: number): readonly unknown[];
}

function named(table: Table, flag: string, wanted: string): number {
  const index = findName(table.names, wanted);
  if (index >= 0) return index;
  throw new UserError(
    `${table.name} has no column ${quote(wanted)} for ${flag}. Its columns are: ${quoteList(table.names)}.`,
  );
}

function byGeometry(table: Table, geometry: number) {
  const srid = sridOf(table.sample(geometry).find(looksLikeGeometry));
  return { position: { geometry, srid }, crs: srid ? `EPSG:${srid}` : null };
}

/** Finds the columns of position from the options, or else from names and values. Where two fit, it asks. */
export function findPosition(table: Table, options: ReadOptions): { position: Position; crs: string | null } {
  const { lon, lat, geometry } = options;
  if (geometry !== undefined && (lon ?? lat) !== undefined)
    throw new UserError('Give --geometry, or --lon and --lat, but not both.');
  if (geometry !== undefined) return byGeometry(table, named(table, '--geometry', geometry));
  if (lon !== undefined && lat !== undefined) {
    const position = { x: named(table, '--lon', lon), y: named(table, '--lat', lat) };
    if (position.x === position.y) throw new UserError(`--lon and --lat both name ${quote(lon)}. Name two columns.`);
    return { position, crs: LON_LAT };
  }
  if ((lon ?? lat) !== undefined) throw new UserError('--lon and --lat go together. Give both.');

  const { names } = table;
  const columns = `Its columns are: ${quoteList(names)}.`;
  let geometries = [...names.keys()].filter((index) => table.sample(index).some(looksLikeGeometry));
  const wellNamed = geometries.filter((index) => hasGeometryName(names[index]));
  if (wellNamed.length === 1) geometries = wellNamed;
  if (geometries.length === 1) return byGeometry(table, geometries[0]);
  if (geometries.length > 1) {
    const found = quoteList(geometries.map((index) => names[index]));
    throw new UserError(
      `${table.name} has several columns of geometry: ${found}. Choose one with --geometry. ${columns}`,
    );
  }
  const isProjected = options.crs !== undefined && !/\b(4326|4269|4258|CRS84|WGS ?84|longlat)$/i.test(options.crs);
  const { pairs, degrees } = coordinatePairs(names, isProjected);
  if (pairs.length === 1) return { position: pairs[0], crs: degrees ? LON_LAT : null };
  if (pairs.length > 1) {
    const choices = pairs.slice(0, 5).map(({ x, y }) => `--lon ${quote(names[x])} --lat ${quote(names[y])}`);
    throw new UserError(
      `${table.name} has several pairs of coordinates. Choose one: ${choices.join(', or ')}. ${columns}`,
    );
  }
  const byName = names.findIndex(hasGeometryName);
  if (byName >= 0) return byGeometry(table, byName);
  throw new UserError(
    `${table.name} has no columns that look like coordinates. Name them with --lon and --lat, or name a column of WKT with --geometry. ${columns}`,
  );
}
