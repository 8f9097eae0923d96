import type { FeatureBatch } from '../../core/features/batch.ts';
import type { FieldSpec } from '../../core/fields/columns.ts';
import type { ReadOptions } from '../base/input.ts';
import type { ReadReport } from '../base/report.ts';

/** Whether more may come, the input has ended, or it was stopped, perhaps in the middle of a row. */
export type StreamState = 'open' | 'ended' | 'stopped';

export interface Rows {
  batches: FeatureBatch[];
  fields: FieldSpec[];
  report: ReadReport;
}

/** Holds what a stream has given until it is read. */
export interface RowBuffer<Item> {
  add(item: Item): void;
  /** The approximate bytes of input that have been added since the last `take`. */
  readonly added: number;
  /** Reads the whole rows that it holds, if there are any. `fields` are those of the dataset, where it exists. */
  take(options: ReadOptions, state: StreamState, fields?: readonly FieldSpec[]): Promise<Rows | undefined>;
}
