import type { Contents, Marks } from '../../core/features/contents.ts';
import { type Column, isNumberColumn, rowCount } from '../../core/fields/columns.ts';
import { type FilterOptions, type FilterSchema, parseFilter } from '../../core/filter/bind.ts';
import { matchRows } from '../../core/filter/match.ts';
import { fieldsOf } from '../../core/filter/predicate.ts';
import { type Bounds, wrapX } from '../../core/geo/mercator.ts';
import { type Box, ROOT, tileBox } from '../../core/geo/tile.ts';
import { UserError } from '../../core/validation/errors.ts';
import { contains, regionOf, shareIn } from '../../stats/walk/region.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import { KEY_BUCKETS, type Key, readKeyList } from '../input/key-lists.ts';

/** One change may name this many keys, since each of its tasks holds them all. */
export const MAX_CHANGED_KEYS = 5_000_000;

/** The features that meet every condition given. */
export interface Selection extends FilterOptions {
  /** The store keys of key lists. A feature matches if any of them holds its key. */
  keyLists?: string[];
  /** A feature matches if its anchor lies in the box. */
  bbox?: Bounds;
}

export interface SelectionSchema extends FilterSchema {
  key?: number;
}

type Table = Contents['table'];

/** Selections, bound to the fields of a dataset. */
export interface Matcher {
  /** The columns that `match` reads. */
  columns: number[];
  /** False if no feature anchored in the box can match. */
  mayMatchIn(box: Box): boolean;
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

async function bind(store: Store, selection: Selection, schema: SelectionSchema): Promise<Matcher> {
  const { keyLists, bbox } = selection;
  const tests: RowTest[] = [];
  const predicate = parseFilter(selection, schema);
  if (predicate)
    tests.push({ columns: fieldsOf(predicate), match: (table, rows) => matchRows(predicate, table, rows) });
  if (keyLists) {
    const [field = 0, keys] = [schema.key, await loadKeys(store, keyLists)];
    tests.push({ columns: [field], match: (table) => matchKeys(table[field] as Column, keys) });
  }
  const region = bbox ? regionOf(bbox) : [tileBox(ROOT)];
  return {
    columns: tests.flatMap(({ columns }) => columns),
    mayMatchIn: (box) => shareIn(region, box) > 0 || box.left < 0 || box.right > tileBox(ROOT).right,
    match({ length, xy, rows }: Marks, table) {
      const mask = new Uint8Array(length).fill(1);
      for (const { columns, match } of length > 0 ? tests : []) {
        const column = table[columns[0]];
        const byRow = column && match(table, rowCount(column));
        for (let i = 0; i < length; i++) mask[i] &= byRow && rows ? byRow[rows[i]] : 0;
      }
      for (let i = 0; bbox && i < length; i++) if (!contains(region, wrapX(xy[2 * i]), xy[2 * i + 1])) mask[i] = 0;
      return mask;
    },
  };
}

function matchKeys(column: Column, keys: ReadonlySet<Key>): Uint8Array {
  const mask = new Uint8Array(rowCount(column));
  if (isNumberColumn(column)) {
    for (let row = 0; row < mask.length; row++) if (keys.has(column[row])) mask[row] = 1;
    return mask;
  }
  const { codes, dictionary } = column;
  for (let row = 0; row < mask.length; row++) if (codes[row] > 0 && keys.has(dictionary[codes[row] - 1])) mask[row] = 1;
  return mask;
}

/** The tasks of a job that run on one thread share the set while the garbage collector leaves it. */
let loaded: { lists: string; keys: WeakRef<Set<Key>> } | undefined;

async function loadKeys(store: Store, keyLists: readonly string[]): Promise<Set<Key>> {
  const lists = keyLists.join();
  const kept = loaded?.lists === lists && loaded.keys.deref();
  if (kept) return kept;
  const keys = new Set<Key>();
  await inParallel(keyLists, async (listKey) => {
    const read = await readKeyList(store, listKey);
    for (let bucket = 0; bucket < KEY_BUCKETS; bucket++) read(bucket, (key) => keys.add(key));
  });
  loaded = { lists, keys: new WeakRef(keys) };
  return keys;
}
