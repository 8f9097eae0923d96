import type { Column, Value } from './columns.ts';

/** All that differs between the types of field. `Field` is the summary of its values that a manifest stores. */
export interface FieldKind<Field, Info> {
  /** Which kind of Column holds the values. */
  storage: 'numbers' | 'strings';
  /** Which plane of a Grid, and which totals of the statistics, aggregate the values. Absent if none does. */
  plane?: 'numbers' | 'categories';
  /** Summarizes a column, or no values at all. */
  describe(name: string, column?: Column): Field;
  /** The summary of two sets of features together. */
  add(a: Field, b: Field): Field;
  /** The same for a published field and new features, where that must keep something stable. */
  extend?(published: Field, added: Field): Field;
  /** What `info` and TileJSON show. */
  info(field: Field): Info;
  /** A stored value as answers give it, where the two differ. */
  toJson?(value: number | string): Value;
}
