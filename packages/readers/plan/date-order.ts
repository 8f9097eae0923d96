import type { StringColumn } from '../../core/fields/columns.ts';
import type { OpenInput, ReadOptions } from '../base/input.ts';
import { LIMITS } from '../base/limits.ts';
import { unsettledDateColumns } from '../layer/fields.ts';
import { settlesDateOrder } from '../layer/times.ts';
import { type PlannedLayer, probeLayer } from './probe.ts';

/**
 * A file that is sorted by time may open with thousands of dates such as 01/03/2024. This reads on until a date settles
 * the order of day and month, and adds that date to the column's sample.
 */
export async function findDateOrders(layers: PlannedLayer[], options: ReadOptions, open: OpenInput): Promise<void> {
  const tables = layers.map(({ layer }) => layer);
  for (const matches of unsettledDateColumns(options, tables)) {
    let rows = 0;
    let found: string | undefined;
    for (const [i, column] of matches.entries()) {
      if (!column || column.constant !== undefined || found || rows >= LIMITS.dateOrderRows) continue;
      await probeLayer(layers[i], [column], { options, open }, ({ length, columns }) => {
        found = (columns[0] as StringColumn).dictionary.find(settlesDateOrder);
        rows += length;
        return !found && rows < LIMITS.dateOrderRows;
      });
      if (found) column.values.push(found);
    }
  }
}
