import type { Format, FormatName } from '../layer/format.ts';

/** Each is loaded on first use, so that a job pays only for the libraries of its own formats. */
export const FORMATS: Record<FormatName, () => Promise<Format>> = {
  csv: async () => (await import('../formats/csv/csv.ts')).csv,
  geojson: async () => (await import('../formats/geojson/geojson.ts')).geojson,
  topojson: async () => (await import('../formats/topojson/topojson.ts')).topojson,
  parquet: async () => (await import('../formats/parquet/parquet.ts')).parquet,
  flatgeobuf: async () => (await import('../formats/flatgeobuf/flatgeobuf.ts')).flatgeobuf,
  shapefile: async () => (await import('../formats/shapefile/shapefile.ts')).shapefile,
  geopackage: async () => (await import('../formats/geopackage/geopackage.ts')).geopackage,
  osm: async () => (await import('../formats/osm/osm.ts')).osm,
  gpx: async () => (await import('../formats/xml/gpx.ts')).gpx,
  kml: async () => (await import('../formats/xml/kml.ts')).kml,
  excel: async () => (await import('../formats/excel/excel.ts')).excel,
  arrow: async () => (await import('../formats/arrow/arrow.ts')).arrow,
};
