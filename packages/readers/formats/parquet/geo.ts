import type { FileMetaData, SchemaElement } from 'hyparquet';
import { UserError } from '../../../core/validation/errors.ts';
import type { ReadOptions } from '../../base/input.ts';
import { quote, quoteList } from '../../base/messages.ts';
import { SHAPES } from '../../geometry/object.ts';
import { findName } from '../../layer/fields.ts';
import { LON_LAT } from '../../layer/format.ts';

export interface GeoColumn {
  name: string;
  /** A GeoArrow type such as `multipolygon`. Absent for WKB. */
  native?: string;
  crs: string | null;
  /** Whether its edges are great circles. Geodesics on the ellipsoid are drawn as those too. */
  hasSphericalEdges: boolean;
}

interface GeoMetadata {
  primary_column?: string;
  columns?: Record<string, { encoding?: string; edges?: string; crs?: object | string | null }>;
}

function footerValue(metadata: FileMetaData, key: string): string | undefined {
  return metadata.key_value_metadata?.find((entry) => entry.key === key)?.value;
}

/** The columns that GeoParquet's metadata lists as geometry. */
export function geometryNames(metadata: FileMetaData): string[] {
  return Object.keys((JSON.parse(footerValue(metadata, 'geo') ?? '{}') as GeoMetadata).columns ?? {});
}

/** Parquet's own geometry types state a CRS inline, as `srid:n`, or as the key of an entry in the footer. */
function crsOfLogicalType(metadata: FileMetaData, crs: string | undefined): string | null {
  if (!crs) return LON_LAT;
  if (crs === 'srid:0') return null;
  return crs.startsWith('projjson:') ? (footerValue(metadata, crs.slice('projjson:'.length)) ?? crs) : crs;
}

/** The column of geometry that the footer declares, unless the user has named plain columns. */
export function declaredGeometry(
  file: string,
  metadata: FileMetaData,
  elements: SchemaElement[],
  options: ReadOptions,
): GeoColumn | undefined {
  if ((options.lon ?? options.lat ?? options.from) !== undefined) return undefined;
  const geo: GeoMetadata = JSON.parse(footerValue(metadata, 'geo') ?? '{}');
  const declared = elements.flatMap(({ name, logical_type: type }): GeoColumn[] => {
    const column = geo.columns && Object.hasOwn(geo.columns, name) ? geo.columns[name] : undefined;
    const isTyped = type?.type === 'GEOMETRY' || type?.type === 'GEOGRAPHY';
    if (!column && !isTyped) return [];
    const encoding = (column?.encoding ?? 'wkb').toLowerCase();
    if (encoding !== 'wkb' && !SHAPES.has(encoding)) {
      throw new UserError(
        `${file} has geometry in the encoding ${quote(encoding)}, which is unknown. Write it as WKB.`,
      );
    }
    // GeoParquet tells a missing `crs`, which means longitude and latitude, from a null one, which means unknown.
    const stated = column?.crs === undefined ? crsOfLogicalType(metadata, isTyped ? type.crs : undefined) : column.crs;
    const crs = stated === null || typeof stated === 'string' ? stated : JSON.stringify(stated);
    const hasSphericalEdges = (column?.edges ?? 'planar') !== 'planar' || type?.type === 'GEOGRAPHY';
    return [{ name, native: encoding === 'wkb' ? undefined : encoding, crs, hasSphericalEdges }];
  });
  const names = declared.map(({ name }) => name);
  if (options.geometry !== undefined) return declared[findName(names, options.geometry)];
  const primary = declared.find(({ name }) => name === geo.primary_column);
  if (primary || declared.length <= 1) return primary ?? declared[0];
  throw new UserError(`${file} has several columns of geometry: ${quoteList(names)}. Choose one with --geometry.`);
}
