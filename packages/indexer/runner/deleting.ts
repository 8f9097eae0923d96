import { type Column, Dictionary } from '../../core/fields/columns.ts';
import { kindOf } from '../../core/fields/field-types.ts';
import { type FilterOptions, parseFilter } from '../../core/filter/bind.ts';
import type { Bounds } from '../../core/geo/mercator.ts';
import { UnknownDatasetError, UserError } from '../../core/validation/errors.ts';
import { parseBbox } from '../../core/validation/query.ts';
import { readHead } from '../../dataset/layout/head.ts';
import { checkDatasetName, jobPrefix } from '../../dataset/layout/keys.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { numberOf, textOf } from '../../readers/layer/values.ts';
import { checkKeyCount } from '../changes/selection.ts';
import { saveKeyList } from '../input/key-lists.ts';
import { checkRemovable } from '../job/change-plan.ts';
import type { Outcome } from '../job/job.ts';
import { type Runner, run } from './indexing.ts';
import type { RunOptions } from './run-job.ts';

type KeyValue = string | number | bigint;

/** A feature is deleted if it meets every condition that is given. At least one must be. */
export interface DeleteOptions extends FilterOptions, Pick<RunOptions, 'onProgress' | 'onTask'> {
  /** Values of the dataset's key field. Those that it does not hold are ignored. */
  keys?: Iterable<KeyValue> | AsyncIterable<KeyValue>;
  /** West, south, east and north. A feature is in the box if its anchor is, as statistics count it. */
  bbox?: Bounds;
  /** Count the features, and change nothing. */
  dryRun?: boolean;
}

export async function deleteFeatures(runner: Runner, name: string, options: DeleteOptions): Promise<Outcome> {
  const { keys, filter, datetime, dryRun, onProgress, onTask, bbox: box, ...unknown } = options;
  checkDatasetName(name);
  // A misspelt condition would widen the deletion.
  for (const option of Object.keys(unknown)) {
    throw new UserError(`delete has no option ${JSON.stringify(option)}. Use keys, filter, datetime, bbox or dryRun.`);
  }
  if (filter?.trim() === '' || datetime?.trim() === '') {
    throw new UserError(
      `The ${filter?.trim() === '' ? 'filter' : 'datetime'} is blank. Give a condition, or leave it out.`,
    );
  }
  if ([keys, filter, datetime, box].every((condition) => condition === undefined || condition === null)) {
    throw new UserError(
      `Say what to delete with --keys, --filter, --datetime or --bbox. To delete all of ${name}, run "pixelquad remove ${name}".`,
    );
  }
  const bbox = box ? parseBbox(String(box), 'bbox') : undefined;
  const head = (await readHead(runner.store, name))?.manifest;
  if (!head) throw new UnknownDatasetError(`There is no data set ${name}. "pixelquad list" shows those there are.`);
  parseFilter({ filter, datetime }, head);
  if (!dryRun) checkRemovable(head);
  const column = keys === undefined || keys === null ? undefined : await keyColumn(keys, head);
  runner.pool.warm();
  return run(runner, name, { onProgress, onTask }, async ({ job }) => {
    const keyLists = column && [`${jobPrefix(name, job)}keys`];
    if (column && keyLists) await saveKeyList(runner.store, keyLists[0], column);
    return { name, action: 'delete', dryRun, selection: { keyLists, filter, datetime, bbox } };
  });
}

/** The keys as the dataset stores them: cleaned as a reader cleans a value, so that equal spellings meet. */
async function keyColumn(keys: NonNullable<DeleteOptions['keys']>, { name, key, fields }: Manifest): Promise<Column> {
  if (key === undefined) {
    throw new UserError(`${name} has no key. Index it with --key COLUMN, or select the features with --filter.`);
  }
  if (typeof keys === 'string') throw new UserError('keys is one string. Give a list of keys.');
  const texts = new Dictionary();
  for await (const value of keys) {
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      throw new UserError(
        `The key ${value} is too long for a number to hold exactly. Give it as a string or a bigint.`,
      );
    }
    const text = textOf(value);
    if (text !== '') checkKeyCount(texts.codeOf(text));
  }
  const { values } = texts;
  if (kindOf(fields[key]).storage === 'numbers')
    return Float64Array.from(values, (text) => numberOf(text) ?? Number.NaN);
  return { codes: Uint32Array.from(values, (_, i) => i + 1), dictionary: values };
}
