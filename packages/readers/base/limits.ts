const MIB = 2 ** 20;

/** Every limit on input. docs/inputs.md lists them. */
export const LIMITS = {
  /** One CSV row, GeoJSON feature or binary record, as stored. */
  featureBytes: 256 * MIB,
  featureVertices: 2 ** 24,
  /** Arrays and objects in JSON, elements in XML, types in Arrow, collections in WKT and WKB. */
  nesting: 64,
  columns: 16_384,
  /** The fields that `--all-fields` keeps. */
  allFields: 256,
  /** How far planning reads to find a date that shows whether the day or the month comes first. */
  dateOrderRows: 10_000_000,
  zipEntries: 100_000,
  /** Compressed input may grow by this factor, once it is past `freeExpansionBytes`. */
  expansion: 500,
  freeExpansionBytes: 256 * MIB,
  /** What must be held in memory: a workbook, a GeoPackage with a view, or a packed file that is read by ranges. */
  wholeFileBytes: 256 * MIB,
  zstdWindowBytes: 128 * MIB,
  /** How much of two files is read to tell whether one is a copy of the other. */
  comparedVertices: 2 ** 22,
  topojsonBytes: 128 * MIB,
  /** The columns in use of one Parquet row group, or one Arrow record batch, uncompressed. */
  rowGroupBytes: 1024 * MIB,
  /** The text between two tags of GPX or KML. */
  xmlTextBytes: 64 * MIB,
  /** Rows times columns, over all sheets. */
  workbookCells: 2 ** 25,
  /** The time for the SQL of a GeoPackage view, which also gets a second for each MiB of the file. */
  viewSeconds: 3,
} as const;

export const DEFAULT_SPLIT_BYTES = 64 * MIB;
export const BATCH_VERTICES = 2 ** 18;
/** How many rows decide the types of fields. */
export const SAMPLE_ROWS = 1000;
