import { UserError } from '../../core/validation/errors.ts';
import { NoFeaturesError } from '../base/faults.ts';
import type { ReadOptions } from '../base/input.ts';
import { quote, quoteList } from '../base/messages.ts';
import { findName } from '../layer/fields.ts';
import { LON_LAT } from '../layer/format.ts';
import { linkColumns, linkFlag } from '../layer/links.ts';
import { numberOf, textOf } from '../layer/values.ts';
import { isLatitude } from '../text/angle.ts';
import { meansMissing } from '../text/spelled-number.ts';
import { looksLikeGeometry, sridOf } from './cell.ts';
import {
  coordinatePairs,
  hasGeometryName,
  namesLatitudeFirst,
  sexagesimalColumns,
  suggestsGeometry,
  suggestsPair,
} from './column-names.ts';
import { type Coordinates, type Position, pairOf } from './position.ts';

export interface Table {
  name: string;
  names: readonly string[];
  /** The first values of a column. */
  sample(column: number): readonly unknown[];
}

interface Found<P = Position> {
  position: P;
  /** Null if the table does not show it. */
  crs: string | null;
}

const listColumns = (table: Pick<Table, 'names'>) => `Its columns are: ${quoteList(table.names)}.`;
const isPresent = (cell: unknown) => cell instanceof Uint8Array || !meansMissing(textOf(cell));

function named(table: Pick<Table, 'name' | 'names'>, flag: string, wanted: string): number {
  const index = findName(table.names, wanted);
  if (index >= 0) return index;
  throw new NoFeaturesError(`${table.name} has no column ${quote(wanted)} for ${flag}. ${listColumns(table)}`);
}

function byGeometry(table: Table, geometry: number) {
  const srid = sridOf(table.sample(geometry).find(looksLikeGeometry));
  return { position: { geometry, srid }, crs: srid ? `EPSG:${srid}` : null };
}

function byAxes(table: Table, x: number, y: number): Coordinates {
  return table.names.some((name) => /mmsi/i.test(name)) ? { x, y, isAis: true } : { x, y };
}

function holdsPairs(table: Table, column: number): boolean {
  const cells = table.sample(column).filter(isPresent).slice(0, 100);
  return cells.length > 0 && cells.filter(pairOf).length >= 0.5 * cells.length;
}

/** Settles the order of two coordinates in one column from `--axis-order`, its name, or its values. */
function byPair(table: Table, pair: number, { axisOrder, crs }: ReadOptions): Found<Coordinates> {
  const name = table.names[pair];
  const found = (latitudeFirst: boolean) => ({ position: { pair, latitudeFirst }, crs: LON_LAT });
  const stated = namesLatitudeFirst(axisOrder ?? name);
  if (stated !== undefined) return found(stated);
  if (axisOrder !== undefined)
    throw new UserError(`--axis-order ${quote(axisOrder)} is unknown. Give lat,lon or lon,lat.`);
  const pairs = table.sample(pair).map(pairOf);
  for (const cells of pairs.filter((cells) => cells !== undefined)) {
    const lettered = isLatitude(String(cells[0]));
    if (lettered !== undefined) return found(lettered);
    const [first, second] = cells.map((cell) => Math.abs(numberOf(cell) ?? 0));
    if (crs === undefined && first <= 90 !== second <= 90) return found(first <= 90);
  }
  throw new UserError(
    `${table.name} has both coordinates in the column ${quote(name)}, and nothing shows whether latitude or longitude comes first. Pass --axis-order lat,lon or --axis-order lon,lat.`,
  );
}

/** The columns of x and y, or of their degrees, minutes and seconds. There are several if the names allow a choice. */
function byNames(table: Table, options: ReadOptions): Found<Coordinates>[] {
  const parts = sexagesimalColumns(table.names);
  if (parts) return [{ position: parts, crs: LON_LAT }];
  const isProjected = options.crs !== undefined && !/\b(4326|4269|4258|CRS84|WGS ?84|longlat)$/i.test(options.crs);
  const { pairs, degrees } = coordinatePairs(table.names, isProjected);
  return pairs.map(({ x, y }) => ({ position: byAxes(table, x, y), crs: degrees ? LON_LAT : null }));
}

/** The columns that `--from` and `--to` name. Other input has none. */
export function linkEnds(table: Pick<Table, 'name' | 'names'>, options: ReadOptions): number[] {
  return linkColumns(options).map((name, i) => named(table, linkFlag(i), name));
}

function byOptions(table: Table, options: ReadOptions): Found | undefined {
  const ends = linkEnds(table, options);
  if (ends.length > 0) return { position: { ends }, crs: LON_LAT };
  const { lon, lat, geometry } = options;
  if (geometry !== undefined && (lon ?? lat) !== undefined)
    throw new UserError('Give --geometry, or --lon and --lat, but not both.');
  if (geometry !== undefined) {
    const column = named(table, '--geometry', geometry);
    return holdsPairs(table, column) ? byPair(table, column, options) : byGeometry(table, column);
  }
  if (lon === undefined && lat === undefined) return undefined;
  if (lon === undefined || lat === undefined) throw new UserError('--lon and --lat go together. Give both.');
  const [x, y] = [named(table, '--lon', lon), named(table, '--lat', lat)];
  if (x !== y) return { position: byAxes(table, x, y), crs: LON_LAT };
  if (holdsPairs(table, x)) return byPair(table, x, options);
  throw new UserError(`--lon and --lat both name ${quote(lon)}. Name two columns.`);
}

/** The one column whose values are geometry, or else an empty one whose name suggests that later values are. */
function geometryColumn(table: Table): { column: number; isGuessed: boolean } | undefined {
  const { names } = table;
  let columns = [...names.keys()].filter((column) => table.sample(column).some(looksLikeGeometry));
  const wellNamed = columns.filter((column) => hasGeometryName(names[column]));
  if (wellNamed.length === 1) columns = wellNamed;
  if (columns.length > 1) {
    const found = quoteList(columns.map((column) => names[column]));
    throw new UserError(
      `${table.name} has several columns of geometry: ${found}. Choose one with --geometry. ${listColumns(table)}`,
    );
  }
  if (columns.length === 1) return { column: columns[0], isGuessed: false };
  const column = names.findIndex((name, i) => suggestsGeometry(name) && !table.sample(i).some(isPresent));
  return column < 0 ? undefined : { column, isGuessed: true };
}

/** Finds the columns of position from the options, or else from names and values. Where two fit, it asks. */
export function findPosition(table: Table, options: ReadOptions): Found {
  const stated = byOptions(table, options);
  if (stated) return stated;
  const { names } = table;
  const geometry = geometryColumn(table);
  const points = byNames(table, options);
  if (points.length > 1 && geometry?.isGuessed !== false) {
    const choices = points.slice(0, 5).flatMap(({ position }) => {
      return 'x' in position ? `--lon ${quote(names[position.x])} --lat ${quote(names[position.y])}` : [];
    });
    throw new UserError(
      `${table.name} has several pairs of coordinates. Choose one: ${choices.join(', or ')}. ${listColumns(table)}`,
    );
  }
  const point = points.length === 1 ? points[0] : undefined;
  if (geometry && (point || !geometry.isGuessed)) {
    const { position, crs } = byGeometry(table, geometry.column);
    // Points stand in for missing geometry only if both can be in one CRS.
    const isSameCrs = options.crs === undefined && position.srid !== 0 ? position.srid === 4326 && point?.crs : true;
    const isMismatched =
      options.crs !== undefined && point?.crs && !geometry.isGuessed && !/4326|4269|4258|CRS84/.test(options.crs);
    if (!point || !isSameCrs || isMismatched) return { position, crs };
    return {
      position: { ...position, fallback: point.position, isGuessed: geometry.isGuessed },
      crs: crs ?? point.crs,
    };
  }
  if (point) return point;
  const pairs = [...names.keys()].filter((column) => suggestsPair(names[column]) && holdsPairs(table, column));
  if (pairs.length === 1) return byPair(table, pairs[0], options);
  if (pairs.length > 1) {
    const found = quoteList(pairs.map((column) => names[column]));
    throw new UserError(`${table.name} has several columns of coordinates: ${found}. Choose one with --geometry.`);
  }
  const byName = geometry?.column ?? names.findIndex(hasGeometryName);
  if (byName >= 0) return byGeometry(table, byName);
  throw new NoFeaturesError(
    `${table.name} has no columns that look like coordinates. Name them with --lon and --lat, or name a column of WKT or of both coordinates with --geometry. ${listColumns(table)}`,
  );
}
