import { crc32 } from 'node:zlib';
import type { Field } from '../../core/fields/field-types.ts';
import type { TimeStep } from '../../core/fields/time-steps.ts';
import type { Bounds } from '../../core/geo/mercator.ts';
import { DamagedIndexError, UserError } from '../../core/validation/errors.ts';

export type { Field };

/** The format that is written. Every earlier one is read too. */
export const FORMAT = 2;
/** A tile reads at most this many segments. */
export const MAX_SEGMENTS = 8;

/** How a quantity spreads over the pixels where it is above zero: `shares[i]` of them hold at most `values[i]`. */
export interface Distribution {
  values: number[];
  shares: number[];
}

/** The zoom of the first Distribution in a list. At zoom -8 the world is one pixel. */
export const FIRST_SCALE_ZOOM = -8;

/** The basis of colour scales: a Distribution for each zoom from -8 to 22, surveyed when a version is published. */
export interface Scales {
  count: Distribution[];
  /** For each field; for a number field, of the magnitude of its sum, and otherwise null. */
  sums: (Distribution[] | null)[];
}

/** A blob with the nodes under `prefix` that no shard of a longer prefix holds. The empty prefix is the root shard. */
export interface Shard {
  prefix: string;
  bytes: number;
  /** The directory is the last this many bytes. */
  directory: number;
}

/** The blob of cells from which statistics give their first answer. */
export interface Overview {
  bytes: number;
  /** In stored order. The bytes include the checksum. */
  sections: [kind: number, field: number, bytes: number][];
}

export type GeneralizeMethod = 'dp' | 'vw' | 'wm' | 'gap';

export interface Generalization {
  /** Files under the segment's prefix. The directory comes first, and refers to the others by their position here. */
  blobs: {
    file: string;
    bytes: number;
    /** The size of each section, in the blob of members. */
    sections?: number[];
  }[];
}

/** An immutable tree of some of a dataset's features. A tile adds up the Grids of all segments. */
export interface Segment {
  id: string;
  features: number;
  vertices: number;
  /** The total size of its blobs. */
  bytes: number;
  shards: Shard[];
  overview: Overview;
  generalisation?: Generalization;
  /** The size of the blob that summarizes its features. Absent if any of them were indexed in format 1. */
  summary?: number;
  /** The sizes of the blobs that keep its lines, polygons and multi-points whole. */
  archive?: number[];
  /** For each shard, the size of the blob with the hashes of its keys. Only a large segment has them. */
  keyHashes?: number[];
  deletions?: Deletions;
  /** Absent unless the dataset has a time axis or facets, and the segment has a pixel page. */
  slices?: Slices;
}

/** What makes filters on the time axis and the facets cheap at a segment's pixel pages. It is a tree of its own. */
export interface Slices {
  id: string;
  /** The total size of its blobs. The segment's `bytes` include it. */
  bytes: number;
  shards: SliceShard[];
}

export interface SliceShard extends Shard {
  /** The size of each of the data blobs that its pages refer to. */
  blobs: number[];
}

/** A category field, or a number field cut at rising edges. */
export interface Facet {
  field: number;
  edges?: number[];
}

/** An overlay that hides some points of a segment. The segment's totals and summary leave them out. */
export interface Deletions {
  /** Names the folder of its blobs, as a segment's id does. The segment's summary is there too. */
  id: string;
  /** The number of points that it hides. */
  features: number;
  /** The total size of the blobs in its folder. */
  bytes: number;
  /** One for each shard of the segment that it changes, with the same prefix. */
  shards: Shard[];
  overview: Overview;
  /**
   * Whole steps of the time axis that have lost all their points, as rising bounds `from, to…` in Unix milliseconds.
   * The largest double stands for infinity.
   */
  periods?: number[];
}

/** An id that changes whenever the features of a segment do. */
export const revisionOf = ({ id, deletions }: Pick<Segment, 'id' | 'deletions'>): string => deletions?.id ?? id;

/** The ids of the folders that hold a segment's blobs. */
export const foldersOf = ({ id, deletions }: Segment): string[] => (deletions ? [id, deletions.id] : [id]);

/** An uploaded file that a version was built from. */
export interface SourceFile {
  key: string;
  etag: string;
  size: number;
  /** Of a file with data: the number that its features carry in a hidden column, and how many of its rows were skipped. */
  number?: number;
  skipped?: number;
}

/** Where a version stands in the history of its dataset. */
export interface VersionHeader {
  name: string;
  version: string;
  /** The version that this one replaced. */
  previous: string | null;
  /** ISO 8601. */
  published: string;
  /** The job that published it, and what that job did. */
  job: string;
  action: 'index' | 'append' | 'delete' | 'compact' | 'rollback';
  /** The features that the job deleted or replaced, if any. */
  removed?: number;
}

/** The totals of a set of features. */
export interface FeatureSummary {
  features: number;
  vertices: number;
  /** Features that have each kind of geometry. A collection may count under several. */
  kinds: { points: number; lines: number; polygons: number };
  /** Null when there are no features. */
  bounds: Bounds | null;
  fields: Field[];
}

/** The options of `index` that later appends inherit. */
export interface IndexSettings {
  attribution?: string;
  leafSize: number;
  generalize?: GeneralizeMethod;
  /** The values of `--importance`, as they were given. */
  importance?: string[];
  /** The name of the category whose equal neighbours merge first. */
  mergeBy?: string;
  /** The position of the field that names a feature. */
  key?: number;
  /** The time axis. Fields are given by their position. */
  time?: { field: number; step: TimeStep };
  /** The fields for which filters are precomputed. */
  facets?: Facet[];
}

/** One version of a dataset. */
export interface Manifest extends VersionHeader, FeatureSummary, IndexSettings {
  skipped: number;
  scales: Scales;
  segments: Segment[];
  /** Ids of the latest appends, so that a retry is not counted twice. */
  appends: string[];
  sources?: SourceFile[];
  /** Whether every feature has the hidden column that numbers its uploaded file. */
  hasSources?: boolean;
}

const ENVELOPE = /^\{"pixelquad":(\d+),"crc32":(\d+),"manifest":/;

/** Copies of the directories of some shards, in base 64, by `directoryName`. They save a cold tile one read. */
export type InlineDirectories = Record<string, string | undefined>;

export const directoryName = (segmentId: string, shard: Shard): string => `${segmentId}/${shard.prefix}`;

/** What a head or a version's file holds. */
export interface StoredVersion {
  manifest: Manifest;
  directories?: InlineDirectories;
}

/** JSON in an envelope with the format version and a checksum of all the text from the manifest on. */
export function encodeManifest(manifest: Manifest, directories?: InlineDirectories): Uint8Array {
  const text = JSON.stringify(manifest) + (directories ? `,"directories":${JSON.stringify(directories)}` : '');
  return Buffer.from(`{"pixelquad":${FORMAT},"crc32":${crc32(text)},"manifest":${text}}`);
}

export const decodeManifest = (bytes: Uint8Array, key: string): Manifest => decodeVersion(bytes, key).manifest;

export function decodeVersion(bytes: Uint8Array, key: string): StoredVersion {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const opening = buffer.toString('latin1', 0, 64);
  checkFormat(Number(/^\{"pixelquad":(\d+)/.exec(opening)?.[1]), key);
  const envelope = ENVELOPE.exec(opening);
  const text = buffer.subarray(envelope?.[0].length, -1);
  if (!envelope || crc32(text) !== Number(envelope[2]) || buffer.at(-1) !== 0x7d) {
    throw new DamagedIndexError(`${key} fails its checksum`);
  }
  return JSON.parse(`{"manifest":${text}}`);
}

/** A blob begins with four letters and its format as a u32. */
export const blobHeader = (magic: string, format = FORMAT): Buffer =>
  Buffer.from([...Buffer.from(magic), format, 0, 0, 0]);

/** Throws unless the bytes begin with the header of a format that this release reads. */
export function checkBlobHeader(bytes: Uint8Array, magic: string, key: string): void {
  const isKnown = bytes[4] >= 1 && bytes[4] <= FORMAT && blobHeader(magic, bytes[4]).equals(bytes.subarray(0, 8));
  if (!isKnown) throw new DamagedIndexError(`${key} has a damaged header`);
}

/** An index written by a later release. */
export class NewerFormatError extends UserError {
  override name = 'NewerFormatError';
}

export function checkFormat(format: number, key: string): void {
  if (format > FORMAT) {
    throw new NewerFormatError(
      `${key} is in format ${format}, and this release reads formats up to ${FORMAT}. Upgrade pixelquad.`,
    );
  }
  if (!(format >= 1)) throw new DamagedIndexError(`${key} does not start as a pixelquad index does`);
}
