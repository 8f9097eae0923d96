/*
 * A job is a chain of steps. Each is a list of independent tasks and the state that they share.
 *
 *   plan -> scan -> read -> build -> partition -> merge -> overview -> generalize -> publish -> done
 *                                       ^          |                                    |
 *                                       +----------+------------------------------------+
 *                              more trees, unfinished nodes        the dataset has too many segments
 */
import type { FieldSpec } from '../../core/fields/columns.ts';
import type { Field, GeneralizeMethod, Segment } from '../../dataset/layout/manifest.ts';
import type { ReadReport } from '../../readers/base/report.ts';
import type { Split } from '../../readers/plan/plan.ts';
import type { BareSegment } from '../../stats/build/overview.ts';
import type { ChunkRef } from '../input/chunk-writer.ts';
import type { Summary } from '../summary/summary.ts';
import type { BuildTask } from '../tree/build.ts';
import type { Region } from '../tree/partition.ts';
import type { Tree } from '../tree/tree.ts';
import type { IndexOptions, JobRef, JobRequest, Outcome } from './job.ts';

/** What is fixed when a job starts. */
export interface JobSettings extends JobRef, Pick<JobRequest, 'action' | 'sources' | 'base'> {
  options: IndexOptions;
  leafSize: number;
  generalize?: GeneralizeMethod;
  /** The latest version when the job began. */
  since: string | null;
}

/** What the job has learned from its input. */
export interface InputState extends Pick<JobRequest, 'appendId'> {
  /** The fields that pages are drawn with. For an append they begin as those of the dataset. */
  fields: Field[];
  /** Describes the features that the job adds. */
  summary?: Summary;
  report: ReadReport;
  chunks: ChunkRef[];
}

/** How far the job has got with merging trees. */
export interface MergeState {
  /** Published segments that the job's segment replaces. */
  replaces: Segment[];
  /** An append's own segment, kept while the job merges it with published ones. */
  own?: Segment;
  /** Rounds of merging so far. */
  rounds: number;
}

export type JobState = JobSettings & InputState & MergeState;

/** Trees that one round merges into one. */
export interface Group {
  id: string;
  trees: Tree[];
}

export type Work =
  | { kind: 'plan'; tasks: [Required<Pick<JobRequest, 'inputs'>>] }
  | { kind: 'scan'; tasks: number[]; splits: Split[]; specs: FieldSpec[] }
  | { kind: 'read'; tasks: Split[]; specs: FieldSpec[] }
  | { kind: 'build'; tasks: BuildTask[] }
  | { kind: 'partition'; tasks: Group[]; resume: boolean }
  | { kind: 'merge'; tasks: { group: number; region: Region }[]; groups: Group[]; resume: boolean }
  | { kind: 'overview'; tasks: [BareSegment] }
  | { kind: 'generalise'; tasks: unknown[]; segment: Segment; results: unknown[][] }
  | { kind: 'publish'; tasks: [Segment | null] }
  | { kind: 'done'; tasks: []; outcome: Outcome };

export interface Step {
  state: JobState;
  work: Work;
  /** The size of each task, for a progress bar: bytes of input, or vertices to build. */
  sizes?: number[];
  /** Key prefixes that nothing needs once this step is stored. */
  garbage?: string[];
}
