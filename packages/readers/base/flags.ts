import type { ReadOptions } from './input.ts';

export interface ReaderFlag {
  flags: string;
  description: string;
  /** The option that the flag sets. */
  option: keyof ReadOptions;
  /** Each use adds to a list. */
  repeatable?: true;
}

export const READER_FLAGS: readonly ReaderFlag[] = [
  {
    flags: '--field <name[:type]>',
    option: 'fields',
    repeatable: true,
    description: 'a column to keep, as number, category, text or time (repeatable)',
  },
  { flags: '--all-fields', option: 'allFields', description: 'keep every column, with its type inferred' },
  { flags: '--date-order <order>', option: 'dateOrder', description: 'how to read 03/04/2024: dmy, mdy or ymd' },
  { flags: '--crs <code>', option: 'crs', description: 'the CRS of the input: EPSG:n, a PROJ string or WKT' },
  { flags: '--lon <column>', option: 'lon', description: 'the column of longitude, or x' },
  { flags: '--lat <column>', option: 'lat', description: 'the column of latitude, or y' },
  {
    flags: '--geometry <column>',
    option: 'geometry',
    description: 'the column of WKT, WKB, GeoJSON or both coordinates',
  },
  { flags: '--from <lon,lat>', option: 'from', description: "the two columns of a link's origin" },
  { flags: '--to <lon,lat>', option: 'to', description: 'those of its destination: each row becomes a great circle' },
  {
    flags: '--bundle',
    option: 'bundle',
    description: 'draw links that run side by side together, with their ends fixed',
  },
  {
    flags: '--axis-order <order>',
    option: 'axisOrder',
    description: 'of both coordinates in one column: lat,lon or lon,lat',
  },
  { flags: '--layer <name>', option: 'layer', description: 'the layers to read, with commas between, or * for all' },
  {
    flags: '--format <name>',
    option: 'format',
    description:
      'csv, excel, json, geojson, topojson, gpx, kml, parquet, arrow, flatgeobuf, shapefile, geopackage or osm',
  },
  { flags: '--encoding <name>', option: 'encoding', description: 'the encoding of text, such as windows-1251' },
  { flags: '--delimiter <character>', option: 'delimiter', description: 'what separates the cells of a CSV, or tab' },
  { flags: '--decimal <mark>', option: 'decimal', description: 'the decimal mark of a CSV: point or comma' },
  {
    flags: '--tag <key[=values]>',
    option: 'tags',
    repeatable: true,
    description: 'OpenStreetMap elements to keep, such as highway=primary,secondary (repeatable)',
  },
  {
    flags: '--skip-invalid',
    option: 'skipInvalid',
    description: 'skip and count rows that are malformed or out of range, in place of stopping',
  },
  { flags: '--strict', option: 'strict', description: 'fail at the first row that would be skipped' },
];
