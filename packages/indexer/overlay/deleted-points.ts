import { deserialize } from 'node:v8';
import type { Contents, Table } from '../../core/features/contents.ts';
import { contentsOf } from '../../core/features/ingest.ts';
import { concatColumns } from '../../core/fields/columns.ts';
import { addFields, describeColumn, type Field } from '../../core/fields/field-types.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Hits } from '../changes/search.ts';
import { addSummaries, emptySummary, type Summary } from '../summary/summary.ts';
import { aggregatedFields, numericFields, type OverlayJob, type Recount, recountKey } from './recount.ts';
import { SquareTotals } from './square-totals.ts';

/** The recounts of all the shards of a segment, joined. */
export interface DeletedPoints {
  count: number;
  /** The points, with their copies beyond the antimeridian. A point's row is its position in the lists below. */
  root: Contents;
  deepest: Uint32Array;
  shared: Uint32Array;
  squares: SquareTotals;
  /** The rows to hide, for each shard in turn. */
  hidden: Hits[];
  /** Of the survivors. */
  summary: Summary;
  /** They list every category that the segment's pages name, including those that no survivor has. */
  fields: Field[];
}

export async function loadDeletedPoints({ store, segment, fields, scratch }: OverlayJob): Promise<DeletedPoints> {
  const parts = await inParallel(segment.shards, async (shard): Promise<Recount> => {
    const stored = await store.get(recountKey(scratch, shard));
    if (!stored) throw new DamagedIndexError(`${recountKey(scratch, shard)} is missing`);
    return deserialize(stored.bytes);
  });
  const squares = new SquareTotals(numericFields(fields).length);
  const [xy, deepest, shared] = [new Float64List(), new Uint32List(), new Uint32List()];
  for (const part of parts) {
    const first = squares.unpack(part.squares);
    xy.append(part.xy);
    for (const square of part.deepest) deepest.push(first + square);
    for (const zooms of part.shared) shared.push(zooms);
  }
  squares.joinLeaves();

  const count = deepest.length;
  const table: Table = [];
  for (const [i, field] of count > 0 ? aggregatedFields(fields).entries() : []) {
    table[field] = concatColumns(parts.filter(({ columns }) => columns.length > 0).map(({ columns }) => columns[i]));
  }
  // The placeholder column makes `contentsOf` keep the rows.
  const root = contentsOf([{ length: count, packed: Uint32Array.from(xy.view()), columns: [new Float64Array(count)] }]);
  const summary = parts.reduce((sum, part) => addSummaries(sum, part.summary), emptySummary(fields));
  return {
    count,
    root: { ...root, table },
    deepest: deepest.view(),
    shared: shared.view(),
    squares,
    hidden: parts.map(({ hidden }) => hidden),
    summary,
    fields: summary.fields.map((field, i) => (table[i] ? addFields(field, describeColumn(field, table[i])) : field)),
  };
}
