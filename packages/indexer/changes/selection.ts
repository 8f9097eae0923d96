import type { Marks, Table } from '../../core/features/contents.ts';
import { type Column, rowCount } from '../../core/fields/columns.ts';
import { isStepStart } from '../../core/fields/time-steps.ts';
import { type FilterOptions, type FilterSchema, parseFilter } from '../../core/filter/bind.ts';
import type { Intervals } from '../../core/filter/intervals.ts';
import { matchRows } from '../../core/filter/match.ts';
import { fieldsOf } from '../../core/filter/predicate.ts';
import { type Bounds, wrapX } from '../../core/geo/mercator.ts';
import { type Box, ROOT, tileBox } from '../../core/geo/tile.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { contains, regionOf, shareIn } from '../../stats/walk/region.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import { KEY_BUCKETS, type Key, readKeyList } from '../input/key-lists.ts';
import { sourceColumn } from '../input/source-column.ts';
import { KeySet } from './key-set.ts';

/** One change may name this many keys, since each of its tasks holds them all. */
export const MAX_CHANGED_KEYS = 5_000_000;

/** The features that meet every condition given. */
export interface Selection extends FilterOptions {
  /** The store keys of key lists. A feature matches if any of them holds its key. */
  keyLists?: string[];
  /** A feature matches if its anchor lies in the box. */
  bbox?: Bounds;
  /** Numbers of uploaded files. A feature matches if it came from one of them. */
  sources?: number[];
}

export interface SelectionSchema extends FilterSchema {
  key?: number;
}

/** Selections, bound to the fields of a dataset. */
export interface Matcher {
  /** The columns that `match` reads. */
  columns: number[];
  /** False if no feature anchored in the box can match. */
  mayMatchIn(box: Box): boolean;
  /** False if no feature whose key has one of these hashes can match. Absent unless every selection names keys. */
  mayMatchHashes?(hashes: Int32Array): boolean;
  /** 1 for each mark that matches. A mark is a point or an anchor, perhaps a copy beyond the antimeridian. */
  match(marks: Marks, table: Table): Uint8Array;
}

interface RowTest {
  columns: number[];
  match(table: Table, rows: number): Uint8Array;
}

export function checkKeyCount(count: number): void {
  if (count <= MAX_CHANGED_KEYS) return;
  throw new UserError(
    `One change may name at most ${MAX_CHANGED_KEYS} keys, and this has ${count}. Split it, or index the whole dataset again.`,
  );
}

/** Matches the features that are in any of the selections. */
export async function loadMatcher(
  store: Store,
  selections: readonly Selection[],
  schema: SelectionSchema,
): Promise<Matcher> {
  const matchers = await Promise.all(selections.map((selection) => bind(store, selection, schema)));
  if (matchers.length === 1) return matchers[0];
  return {
    columns: [...new Set(matchers.flatMap(({ columns }) => columns))],
    mayMatchIn: (box) => matchers.some((matcher) => matcher.mayMatchIn(box)),
    mayMatchHashes: matchers.every((matcher) => matcher.mayMatchHashes)
      ? (hashes) => matchers.some((matcher) => matcher.mayMatchHashes?.(hashes))
      : undefined,
    match(marks, table) {
      const mask = new Uint8Array(marks.length);
      for (const matcher of matchers) {
        const own = matcher.match(marks, table);
        for (let i = 0; i < mask.length; i++) mask[i] |= own[i];
      }
      return mask;
    },
  };
}

/** The whole steps of the time axis that a selection takes, if it is nothing but such steps. */
export function periodsOf(selection: Selection, schema: SelectionSchema & Pick<Manifest, 'time'>): Intervals {
  const { keyLists, bbox, sources } = selection;
  const predicate = keyLists || bbox || sources ? undefined : parseFilter(selection, schema);
  const { time } = schema;
  if (!time || predicate?.kind !== 'range' || predicate.field !== time.field) return [];
  const isWhole = predicate.intervals.every((bound) => !Number.isFinite(bound) || isStepStart(bound, time.step));
  return isWhole ? predicate.intervals : [];
}

async function bind(store: Store, selection: Selection, schema: SelectionSchema): Promise<Matcher> {
  const { keyLists, bbox, sources } = selection;
  const tests: RowTest[] = [];
  const predicate = parseFilter(selection, schema);
  if (predicate)
    tests.push({ columns: fieldsOf(predicate), match: (table, rows) => matchRows(predicate, table, rows) });
  const [key = 0, keys] = [schema.key, keyLists && (await loadKeys(store, keyLists))];
  if (keys) tests.push({ columns: [key], match: (table) => keys.match(table[key] as Column) });
  if (sources) {
    const [field, numbers] = [sourceColumn(schema.fields), new KeySet(new Set(sources))];
    tests.push({ columns: [field], match: (table) => numbers.match(table[field] as Column) });
  }
  const region = bbox ? regionOf(bbox) : [tileBox(ROOT)];
  return {
    columns: tests.flatMap(({ columns }) => columns),
    mayMatchIn: (box) => shareIn(region, box) > 0 || box.left < 0 || box.right > tileBox(ROOT).right,
    mayMatchHashes: keys && ((hashes) => keys.mayHaveAny(hashes)),
    match({ length, xy, rows }: Marks, table) {
      const mask = new Uint8Array(length).fill(1);
      for (const { columns, match } of length > 0 ? tests : []) {
        const column = table[columns[0]];
        const byRow = column && match(table, rowCount(column));
        if (byRow && rows) keepMatching(mask, rows, byRow);
        else mask.fill(0);
      }
      for (let i = 0; bbox && i < length; i++) if (!contains(region, wrapX(xy[2 * i]), xy[2 * i + 1])) mask[i] = 0;
      return mask;
    },
  };
}

function keepMatching(mask: Uint8Array, rows: Uint32Array, byRow: Uint8Array): void {
  for (let i = 0; i < mask.length; i++) mask[i] &= byRow[rows[i]];
}

/** The tasks of a job that run on one thread share the set while the garbage collector leaves it. */
let loaded: { lists: string; keys: WeakRef<KeySet> } | undefined;

async function loadKeys(store: Store, keyLists: readonly string[]): Promise<KeySet> {
  const lists = keyLists.join();
  const kept = loaded?.lists === lists && loaded.keys.deref();
  if (kept) return kept;
  const keys = new Set<Key>();
  await inParallel(keyLists, async (listKey) => {
    const read = await readKeyList(store, listKey);
    for (let bucket = 0; bucket < KEY_BUCKETS; bucket++) read(bucket, (key) => keys.add(key));
  });
  const set = new KeySet(keys);
  loaded = { lists, keys: new WeakRef(set) };
  return set;
}
