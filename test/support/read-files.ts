import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FeatureBatch } from '../../packages/core/features/batch.ts';
import { type Value, valueAt } from '../../packages/core/fields/columns.ts';
import type { InputFile, ReadOptions } from '../../packages/readers/base/input.ts';
import { alignSplits, planInputs, scanSplit } from '../../packages/readers/plan/plan.ts';
import { mergeReports, readSplit } from '../../packages/readers/plan/read.ts';

export type Files = Record<string, string | Uint8Array>;

export interface Row {
  /** Such as `shell 0 0,1 0,1 1; hole ...`. */
  shape: string;
  values: Value[];
}

const KINDS = ['points', 'line', 'shell', 'hole'];

export function rowsOf({ length, coords, paths, columns }: FeatureBatch): Row[] {
  const describePath = (kind: number, start: number, end: number) => {
    const positions = Array.from({ length: end - start }, (_, i) =>
      coords.subarray(2 * (start + i), 2 * (start + i + 1)).join(' '),
    );
    return `${KINDS[kind]} ${positions.join(',')}`;
  };
  return Array.from({ length }, (_, row) => {
    const parts = paths ? [] : [describePath(0, row, row + 1)];
    for (let path = paths?.featureEnds[row - 1] ?? 0; paths && path < paths.featureEnds[row]; path++) {
      parts.push(describePath(paths.pathKinds[path], paths.pathEnds[path - 1] ?? 0, paths.pathEnds[path]));
    }
    return { shape: parts.join('; '), values: columns.map((column) => valueAt(column, row)) };
  });
}

export function inputsOf(files: Files, origin?: InputFile['origin']) {
  const bytes = new Map(Object.entries(files).map(([name, data]) => [name, Buffer.from(data)]));
  const inputs = [...bytes].map(([name, data]) => ({ name, location: 'memory', key: name, size: data.length, origin }));
  const open = ({ name, key, size }: InputFile) => ({
    name,
    size,
    read: async (offset: number, length: number) => (bytes.get(key) as Buffer).subarray(offset, offset + length),
  });
  return { inputs, open };
}

/** Plans, scans and reads files held in memory, passing each step's result through JSON as a job does. */
export async function readFiles(files: Files, options: ReadOptions = {}, origin?: InputFile['origin']) {
  const viaJson = <T>(value: T): T => JSON.parse(JSON.stringify(value));
  const { inputs, open } = inputsOf(files, origin);
  const plan = viaJson(await planInputs(inputs, options, open));
  const scans = await Promise.all(
    plan.splits.map(async (split) => (split.needsScan ? viaJson(await scanSplit(split, open)) : undefined)),
  );
  const splits = alignSplits(plan.splits, scans);
  const batches: FeatureBatch[] = [];
  const reports = [];
  for (const split of splits) {
    reports.push(await readSplit(split, plan.fields, options, open, async (batch) => void batches.push(batch)));
  }
  const { skips, warnings } = mergeReports(reports);
  const rows = batches.flatMap(rowsOf);
  const shapes = rows.map((row) => row.shape);
  return { rows, shapes, batches, splits, fields: plan.fields, skips, warnings: [...plan.warnings, ...warnings] };
}

/** Files of test/fixtures/formats, by name. */
export function fixtures(...names: string[]): Record<string, Buffer> {
  return Object.fromEntries(
    names.map((name) => [name, readFileSync(join(import.meta.dirname, '../fixtures/formats', name))]),
  );
}
