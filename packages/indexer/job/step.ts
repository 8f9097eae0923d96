/*
 * A job is a chain of steps. Each is a list of independent tasks and the state that they share.
 *
 *   plan -> scan -> read -> keys -> deduplicate -> bundle -> make the job's own segment
 *
 * Making a segment is: build -> partition -> merge -> overview -> archive or generalize -> hash -> slice, with more
 * rounds of partition and merge while there are several trees or unfinished nodes. Then the job looks at the head, and
 * takes the first of these that applies until it has published:
 *
 *   a segment has not been searched for the features to remove     search
 *   a large segment of points has some                             recount -> overlay
 *   another segment has some                                       extract -> make a segment
 *   there are too many segments                                    make one segment of the smallest
 *   otherwise                                                      publish
 */
import type { FieldSpec } from '../../core/fields/columns.ts';
import type { Field, GeneralizeMethod, Manifest, Segment, Shard } from '../../dataset/layout/manifest.ts';
import type { ReadReport } from '../../readers/base/report.ts';
import type { Split } from '../../readers/plan/plan.ts';
import type { BareSegment } from '../../stats/build/overview.ts';
import type { ArchiveTask } from '../changes/archive.ts';
import type { ExtractTask } from '../changes/extract.ts';
import type { SearchTask } from '../changes/search.ts';
import type { Selection } from '../changes/selection.ts';
import type { ChunkRef } from '../input/chunk-writer.ts';
import type { BucketRange, DropTask, Duplicates } from '../input/duplicates.ts';
import type { BundlingTask, InkReport } from '../links/bundling-tasks.ts';
import type { SlicingRound } from '../slices/job.ts';
import type { Summary } from '../summary/summary.ts';
import type { BuildTask } from '../tree/build.ts';
import type { Region } from '../tree/partition.ts';
import type { Tree } from '../tree/tree.ts';
import type { IndexOptions, JobRef, JobRequest, Outcome } from './job.ts';

/** What is fixed when a job starts. */
export interface JobSettings extends JobRef, Pick<JobRequest, 'action' | 'sources' | 'base' | 'dryRun'> {
  options: IndexOptions;
  leafSize: number;
  generalize?: GeneralizeMethod;
  importance?: string[];
  mergeBy?: string;
  /** Whether features carry the number of their uploaded file. */
  hasSources?: boolean;
  /** The latest version when the job began. */
  since: string | null;
}

/** What the job has learned from its input. */
export interface InputState extends Pick<JobRequest, 'appendId'> {
  /** The fields that pages are drawn with. For an append they begin as those of the dataset. */
  fields: Field[];
  /** The position of the key field. */
  key?: number;
  /** The time axis, for `datetime`. */
  time?: Manifest['time'];
  facets?: Manifest['facets'];
  /** Describes the features that the job adds. */
  summary?: Summary;
  report: ReadReport;
  chunks: ChunkRef[];
  ink?: InkReport;
}

/** The segment that the job is making. It makes one at a time: first that of its input, then any replacements. */
export interface MergeState {
  /** How many it has made before this one. */
  stage: number;
  /** The segments that it will replace. */
  replaces: Segment[];
  /** Those of them whose trees are merged as they are. The others are read back into chunks and built again. */
  intact: Segment[];
  /** Describes the features of its chunks. */
  built?: Summary;
  /** Rounds of merging so far. */
  rounds: number;
}

/** A segment that a job has made from others. */
export interface Replacement {
  /** Their revisions. */
  replaces: string[];
  /** Null if none of their features is left. */
  segment: Segment | null;
  /** How many of their features it lacks. */
  removed: number;
}

/** What the job will publish. */
export interface ChangeState {
  /** The segment of the job's input. */
  own?: Segment;
  /** The features in any of these are removed. */
  selections: Selection[];
  /** For each revision of a segment that has been counted, how many of its features are selected. */
  matches: Record<string, number>;
  /** The revisions that were counted by a search of their leaves, which stored its hits. */
  searched: string[];
  replacements: Replacement[];
}

export type JobState = JobSettings & InputState & MergeState & ChangeState;

/** The start of the ids of the trees that the job is making. */
export const treePrefix = ({ job, stage }: Pick<JobState, 'job' | 'stage'>): string =>
  stage === 0 ? job : `${job}-${stage}`;

/** Trees that one round merges into one. */
export interface Group {
  id: string;
  trees: Tree[];
}

export type Work =
  | { kind: 'plan'; tasks: [Required<Pick<JobRequest, 'inputs'>>] }
  | { kind: 'scan'; tasks: number[]; splits: Split[]; specs: FieldSpec[] }
  | { kind: 'read'; tasks: Split[]; specs: FieldSpec[] }
  | { kind: 'keys'; tasks: BucketRange[] }
  | { kind: 'deduplicate'; tasks: DropTask[]; duplicates: Duplicates[] }
  | { kind: 'bundle'; tasks: BundlingTask[] }
  | { kind: 'search'; tasks: SearchTask[] }
  | { kind: 'hash'; tasks: Shard[]; segment: Segment }
  | { kind: 'recount'; tasks: Shard[] }
  | { kind: 'overlay'; tasks: number[][] }
  | { kind: 'extract'; tasks: ExtractTask[]; isFresh: boolean }
  | { kind: 'build'; tasks: BuildTask[] }
  | { kind: 'partition'; tasks: Group[]; resume: boolean }
  | { kind: 'merge'; tasks: { group: number; region: Region }[]; groups: Group[]; resume: boolean }
  | { kind: 'overview'; tasks: [BareSegment] }
  | { kind: 'archive'; tasks: ArchiveTask[]; segment: Segment }
  | { kind: 'generalise'; tasks: unknown[]; segment: Segment; results: unknown[][] }
  | ({ kind: 'slice' } & SlicingRound)
  | { kind: 'publish'; tasks: [null] }
  | { kind: 'done'; tasks: []; outcome: Outcome };

export interface Step {
  state: JobState;
  work: Work;
  /** The size of each task, for a progress bar: bytes of input, or vertices to build. */
  sizes?: number[];
  /** Key prefixes that nothing needs once this step is stored. */
  garbage?: string[];
}
