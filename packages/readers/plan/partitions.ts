import { unescape as percentDecode } from 'node:querystring';
import { findName } from '../layer/fields.ts';
import type { SampledColumn } from '../layer/format.ts';

const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

/** The columns that a Hive-style path such as `year=2024/theme=roads/part-0.parquet` gives a file that lacks them. */
export function partitionColumns(path: string, own: readonly SampledColumn[]): SampledColumn[] {
  const names = own.map((column) => column.name);
  const keys = new Map<string, string>();
  for (const folder of path.split(/[/\\]/).slice(0, -1)) {
    const [, key, value] = /^([^=]+)=(.*)$/.exec(folder) ?? [];
    if (key) keys.set(percentDecode(key), value === NULL_PARTITION ? '' : percentDecode(value));
  }
  return [...keys].flatMap(([name, constant]) =>
    findName(names, name) < 0 ? { name, constant, values: [constant] } : [],
  );
}
