export type { Bounds } from '../core/geo/mercator.ts';
export type { Tile } from '../core/geo/tile.ts';
export { DamagedIndexError, UnknownDatasetError, UserError } from '../core/validation/errors.ts';
export type { TokenOptions } from '../http/access/tokens.ts';
export type { ServeOptions, Server } from '../http/server/server.ts';
export type { InkReport } from '../indexer/links/bundling-tasks.ts';
export type { GarbageOptions, GarbageReport } from '../indexer/maintenance/gc.ts';
export type { Removal } from '../indexer/maintenance/remove.ts';
export type { Verification } from '../indexer/maintenance/verify.ts';
export type { DeleteOptions } from '../indexer/runner/deleting.ts';
export type { Input } from '../indexer/runner/indexing.ts';
export type { Progress } from '../indexer/runner/run-job.ts';
export type { Status } from '../indexer/uploads/status.ts';
export type { CoordinateBatch, GeoJsonObject } from '../readers/formats/iterable/iterable.ts';
export type { StyleInput } from '../render/style/parse.ts';
export type { VectorTileOptions } from '../render/vector/vector-tile.ts';
export type { Histogram, Sample, Statistics } from '../stats/query/documents.ts';
export type { HistogramOptions, SampleOptions, StatisticsOptions } from '../stats/query/options.ts';
export { MemoryStore } from '../store/memory.ts';
export { ConflictError, type Store, StoreError } from '../store/store.ts';
export type { Export, ExportOptions } from './export/options.ts';
export type { DatasetInfo, FieldInfo } from './library/info.ts';
export {
  type DeleteResult,
  type IndexOptions,
  type IndexResult,
  type KeptVersion,
  type ListOptions,
  type OpenOptions,
  Pixelquad,
  type TileAddress,
} from './library/pixelquad.ts';
export type { Poster, PosterOptions } from './poster/poster.ts';
