import type { Command } from 'commander';
import type { DatasetInfo, FieldInfo } from '../../api/library/info.ts';
import { UnknownDatasetError } from '../../core/validation/errors.ts';
import { describeStatus } from '../../indexer/uploads/status.ts';
import { type CommonOptions, defineCommand, report, withStore } from '../terminal/command.ts';
import { formatBytes, formatCount, formatTable } from '../terminal/text.ts';

function describeField(field: FieldInfo): string {
  if (field.type === 'text') return `${field.name}: text`;
  if ('min' in field) return `${field.name}: ${field.type}${field.count > 0 ? `, ${field.min} to ${field.max}` : ''}`;
  return `${field.name}: ${formatCount(field.categories.length, 'category', 'categories')}${field.other > 0 ? ' and others' : ''}`;
}

function rowsOf(info: DatasetInfo): string[][] {
  const kinds = Object.entries(info.kinds).filter(([, count]) => count > 0);
  return [
    ['version', `${info.version}, published ${info.published}`],
    ['features', `${formatCount(info.features)} ${kinds.map(([kind]) => kind).join(', ')}`],
    ['vertices', formatCount(info.vertices)],
    ['skipped', formatCount(info.skipped)],
    ['bounds', info.bounds?.map((side) => Number(side.toFixed(6))).join(',') ?? 'none'],
    ...info.fields.map((field) => ['field', describeField(field)]),
    ...(info.time
      ? [['time', `${info.time.field} by ${info.time.step}, ${formatCount(info.time.steps, 'step')}`]]
      : []),
    ...(info.facets ?? []).map(({ field, edges }) => ['facet', edges ? `${field}, cut at ${edges.join(', ')}` : field]),
    ...(info.sliceBytes ? [['slices', formatBytes(info.sliceBytes)]] : []),
    ...(info.generalize ? [['generalize', info.generalize]] : []),
    ...(info.importance ?? []).map((factor) => ['importance', factor]),
    ...(info.mergeBy ? [['merge by', info.mergeBy]] : []),
    ...(info.attribution ? [['attribution', info.attribution]] : []),
    [
      'size',
      `${formatBytes(info.bytes)} in ${formatCount(info.segments, 'segment')}, ${formatCount(info.shards, 'shard')}`,
    ],
  ];
}

export function registerInfo(program: Command): void {
  defineCommand(program, 'info <dataset>', 'describe a dataset, or dataset@version').action(
    (name: string, flags: CommonOptions) =>
      withStore(flags, async (pixelquad) => {
        const status = await pixelquad.status(name.split('@')[0]);
        // An upload has a status before it has a version.
        const info = await pixelquad.info(name).catch((error) => {
          if (!status || name.includes('@') || !(error instanceof UnknownDatasetError)) throw error;
        });
        const rows = [
          ['name', info?.name ?? name],
          ...(info ? rowsOf(info) : []),
          ...(status ? [['upload', describeStatus(status)]] : []),
        ];
        report(flags, { ...(info ?? { name, version: null }), status }, formatTable(rows));
      }),
  );
}
