import type { Command } from 'commander';
import { formatTime } from '../../core/fields/time.ts';
import type { Figures, Interval, Statistics } from '../../stats/query/documents.ts';
import { LAST_LEVEL, parseConfidence, type StatisticsOptions } from '../../stats/query/options.ts';
import {
  type CommonOptions,
  defineCommand,
  report,
  wholeNumber,
  withSelection,
  withStore,
} from '../terminal/command.ts';
import { formatCount, formatTable } from '../terminal/text.ts';

const UNITS = new Map([
  ['$length', ' m'],
  ['$area', ' m²'],
]);

const formatNumber = (value: number): string =>
  Number.isInteger(value) ? formatCount(value) : value.toLocaleString('en-US', { maximumSignificantDigits: 10 });

function formatInterval(interval: Interval | null, unit = '', format = formatNumber): string {
  if (!interval) return 'none';
  const [estimate, lower, upper] = [interval.estimate, interval.lower, interval.upper].map(format);
  return lower === upper ? `${estimate}${unit}` : `about ${estimate}${unit} (${lower} to ${upper})`;
}

function rowsOf(figures: Figures, unit?: string): string[][] {
  const rows = [['count', formatInterval(figures.count)]];
  if (figures.values && figures.values.lower < figures.count.lower)
    rows.push(['values', formatInterval(figures.values)]);
  // Only a time field has a mean and no sum.
  const format = figures.sum ? formatNumber : formatTime;
  for (const name of ['sum', 'mean', 'min', 'max'] as const) {
    const interval = figures[name];
    if (interval !== undefined) rows.push([name, formatInterval(interval, unit, format)]);
  }
  const categories = [
    ...(figures.categories ?? []).toSorted((a, b) => b.count.estimate - a.count.estimate),
    { value: '(other)', count: figures.other },
    { value: '(missing)', count: figures.missing },
  ];
  for (const { value, count } of categories) if (count?.upper) rows.push([`  ${value}`, formatInterval(count)]);
  return rows;
}

function describe(statistics: Statistics, unit?: string): string {
  const { exact, level, next, hoeffding } = statistics;
  const parts = [formatTable(rowsOf(statistics, unit))];
  if (!exact) parts.push(`These are the bounds of level ${level}. Narrow them with --level ${next}.`);
  if (hoeffding) {
    const heading = `From a sample of ${formatCount(hoeffding.n)}, with confidence ${hoeffding.confidence}:`;
    parts.push(`${heading}\n${formatTable(rowsOf(hoeffding, unit))}`);
  }
  return parts.join('\n\n');
}

export function registerStats(program: Command): void {
  withSelection(defineCommand(program, 'stats <dataset>', 'count the features in a box, and add up a field'))
    .option('--field <name>', "a number, time or category field, '$area' or '$length'")
    .option('--level <n>', 'stop at this level; 0 answers at once (default: exact)', wholeNumber(0, LAST_LEVEL))
    .option('--confidence <p>', 'add the Hoeffding intervals of a sample, such as 0.95', parseConfidence)
    .action(async (address: string, flags: CommonOptions & StatisticsOptions) => {
      const { bbox, filter, datetime, field, level = LAST_LEVEL, confidence } = flags;
      const statistics = await withStore(flags, (pixelquad) =>
        pixelquad.stats(address, { bbox, filter, datetime, field, level, confidence }),
      );
      report(flags, statistics, describe(statistics, UNITS.get(field ?? '')));
    });
}
