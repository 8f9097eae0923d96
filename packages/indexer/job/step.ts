/*
 * A job is a chain of steps. Each is a list of independent tasks and the state that they share.
 *
 *   plan -> scan -> read -> build -> partition -> merge -> overview -> generalise -> publish -> done
 *                                       ^          |                                    |
 *                                       +----------+------------------------------------+
 *                              more trees, unfinished nodes        no room for another segment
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

export interface JobState extends JobRef, Pick<JobRequest, 'action' | 'sources' | 'appendId' | 'base'> {
  options: IndexOptions;
  leafSize: number;
  generalize?: GeneralizeMethod;
  /** The latest version when the job began. */
  since: string | null;
  /** The fields that pages are drawn with. For an append they begin as those of the data set. */
  fields: Field[];
  /** Of the features that the job brings. */
  summary?: Summary;
  report: ReadReport;
  chunks: ChunkRef[];
  /** Published segments that the job's segment takes the place of. */
  replaces: Segment[];
  /** An append's own segment, once it has had to absorb others. */
  own?: Segment;
  /** Rounds of merging so far. */
  rounds: number;
}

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
