/// <reference path="./sql-js.d.ts" />
import { runInNewContext } from 'node:vm';
import { UserError } from '../../../core/validation/errors.ts';
import { LIMITS } from '../../base/limits.ts';
import { printable, quote } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';

const ROWS_PER_STEP = 4096;

export interface ViewRows {
  names: string[];
  rows: unknown[][];
}

/**
 * Runs the query of a view in SQLite, on a copy of the file in memory, and gives its rows some at a time.
 * A query can recur or join without end, so its time and its number of rows are limited by the size of the file.
 */
export async function* readView(content: Content, view: string): AsyncGenerator<ViewRows> {
  const advice = `Copy the view to a table with: ogr2ogr table.gpkg ${quote(content.name)} ${quote(view)}`;
  const bytes = await content.whole(LIMITS.wholeFileBytes, advice);
  const { default: loadSqlite } = await import('sql.js/dist/sql-wasm-inline.js');
  const copy = Uint8Array.from(bytes);
  // SQLite would look for the write-ahead log that these two bytes may announce.
  copy.fill(1, 18, 20);
  const database = new (await loadSqlite()).Database(copy);
  const timeout = Math.ceil(1000 * (LIMITS.viewSeconds + bytes.length / 2 ** 20));
  let spent = 0;
  const limited = <T>(work: () => T): T => {
    const start = performance.now();
    try {
      return runInNewContext('work()', { work }, { timeout: Math.max(1, Math.ceil(timeout - spent)) });
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const reason =
        code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? `it is over the limit of ${Math.round(timeout / 1000)} s` : message;
      throw new UserError(
        `${content.name} has a view that cannot be run (${printable(String(reason ?? error))}). ${advice}`,
      );
    } finally {
      spent += performance.now() - start;
    }
  };
  try {
    const query = limited(() => {
      database.run(`PRAGMA hard_heap_limit = ${2 * LIMITS.wholeFileBytes}`);
      return database.prepare(`SELECT * FROM "${view.replaceAll('"', '""')}"`);
    });
    const get = query.get.bind(query) as (parameters: null, config: { useBigInt: boolean }) => unknown[];
    const names = query.getColumnNames();
    for (let count = 0, hasMore = true; hasMore; ) {
      const rows: unknown[][] = [];
      limited(() => {
        for (let size = 0; hasMore && rows.length < ROWS_PER_STEP && size < 2 ** 24; ) {
          hasMore = query.step();
          if (!hasMore) break;
          if (++count > bytes.length) throw new Error('it has more rows than the file has bytes, which is the limit');
          const row = get(null, { useBigInt: true });
          for (const value of row) size += (value as { length?: number } | null)?.length ?? 0;
          rows.push(row);
        }
      });
      yield { names, rows };
    }
  } finally {
    database.close();
  }
}
