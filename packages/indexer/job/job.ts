import { randomBytes } from 'node:crypto';
import { UserError } from '../../core/validation/errors.ts';
import { checkDatasetName, jobPrefix } from '../../dataset/layout/keys.ts';
import type { GeneralizeMethod, Manifest, SourceFile } from '../../dataset/layout/manifest.ts';
import type { InputFile, ReadOptions } from '../../readers/base/input.ts';
import type { ReadReport } from '../../readers/base/report.ts';
import { linkColumns } from '../../readers/layer/links.ts';
import type { Store } from '../../store/store.ts';
import type { Selection } from '../changes/selection.ts';
import type { WrittenChunks } from '../input/chunk-writer.ts';
import type { InkReport } from '../links/bundling-tasks.ts';
import { type AxisOptions, withAxisFields } from '../slices/options.ts';
import { saveOnce } from './files.ts';
import type { MergeOptions } from './merge-options.ts';

export const GENERALIZE_METHODS: readonly GeneralizeMethod[] = ['dp', 'vw', 'wm', 'gap'];
export const MAX_LEAF_SIZE = 1 << 20;
const MAX_ATTRIBUTION = 2000;

export interface IndexOptions extends ReadOptions, AxisOptions, MergeOptions {
  /** The most vertices in a leaf. It changes speed and size, never a picture. */
  leafSize?: number;
  generalize?: GeneralizeMethod;
  attribution?: string;
  /** The column that names a feature. A later row with the same key replaces that feature. */
  key?: string;
  /** About how much decoded input one build task takes. */
  chunkBytes?: number;
  /** About how large a shard is. */
  shardBytes?: number;
}

export interface JobRef {
  name: string;
  job: string;
}

export interface JobRequest {
  name: string;
  action: 'index' | 'append' | 'delete' | 'compact';
  inputs?: InputFile[];
  /** In place of `inputs`: features that the caller has already written under the job's prefix. */
  written?: WrittenChunks;
  options?: IndexOptions;
  /** The whole list of uploaded files that the new version is built from. */
  sources?: SourceFile[];
  /** An append whose id the dataset has seen is not counted again. The default id is a digest of its features. */
  appendId?: string;
  /** The features to remove, in a deletion or an append. */
  selection?: Selection;
  /** For a deletion: count the features, and change nothing. */
  dryRun?: boolean;
  /** For a compaction: merge every segment, and not only those that are due. */
  full?: boolean;
  /** The job's id. Starting a job whose id already exists has no effect. */
  job?: string;
  /** The job publishes only if this is still the latest version. Null means that the dataset must not exist. */
  base?: string | null;
}

export type Phase =
  | 'plan'
  | 'scan'
  | 'read'
  | 'keys'
  | 'deduplicate'
  | 'bundle'
  | 'hash'
  | 'search'
  | 'recount'
  | 'overlay'
  | 'extract'
  | 'build'
  | 'partition'
  | 'merge'
  | 'overview'
  | 'archive'
  | 'generalise'
  | 'slice'
  | 'publish';

export interface Task extends JobRef {
  step: number;
  index: number;
}

export interface Outcome extends ReadReport {
  /** The version that the job published, or else the latest. */
  manifest: Manifest | undefined;
  /** False for a repeated append, a deletion or compaction with nothing to do, or a job whose `base` has been replaced. */
  published: boolean;
  /** The features that the job deleted or replaced, or in a dry run would delete. */
  removed: number;
  needsCompaction: boolean;
  /** Present if the job bundled links. */
  ink?: InkReport;
}

/** Ids sort by time. All have one length, so that gc can match a segment to its job by prefix. */
export function newJobId(): string {
  return `${Date.now().toString(36)}${randomBytes(5).toString('hex')}`;
}

export const requestKey = ({ name, job }: JobRef): string => `${jobPrefix(name, job)}request.json`;

export async function startJob(store: Store, request: JobRequest): Promise<JobRef> {
  checkDatasetName(request.name);
  checkIndexOptions(request.options ?? {});
  const ref = { name: request.name, job: request.job ?? newJobId() };
  await saveOnce(store, requestKey(ref), request);
  return ref;
}

export function checkIndexOptions(options: IndexOptions): void {
  const { leafSize, generalize, attribution, time, facets, sliceBytes } = options;
  linkColumns(options);
  withAxisFields({ time, facets, sliceBytes });
  if (leafSize !== undefined && !(Number.isInteger(leafSize) && leafSize >= 1 && leafSize <= MAX_LEAF_SIZE)) {
    throw new UserError(`The leaf size is ${leafSize}. Give --leaf-size a whole number from 1 to ${MAX_LEAF_SIZE}.`);
  }
  if (generalize !== undefined && !GENERALIZE_METHODS.includes(generalize)) {
    throw new UserError(
      `${JSON.stringify(generalize)} is not a method. Give --generalize one of ${GENERALIZE_METHODS.join(', ')}.`,
    );
  }
  if (attribution !== undefined && attribution.length > MAX_ATTRIBUTION) {
    throw new UserError(`The attribution has ${attribution.length} characters. Keep it to ${MAX_ATTRIBUTION}.`);
  }
}
