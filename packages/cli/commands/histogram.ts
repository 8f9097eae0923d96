import { type Command, Option } from 'commander';
import { TIME_STEPS } from '../../core/fields/time-steps.ts';
import type { Histogram } from '../../stats/query/documents.ts';
import type { HistogramOptions } from '../../stats/query/options.ts';
import {
  type CommonOptions,
  defineCommand,
  report,
  wholeNumber,
  withSelection,
  withStore,
} from '../terminal/command.ts';
import { formatCount, formatTable } from '../terminal/text.ts';

const BAR_WIDTH = 40;
/** The characters of an ISO time that name a step. */
const STEP_LENGTHS = { minute: 16, hour: 16, day: 10, month: 7, year: 4 };

function labelled(histogram: Histogram): [string, number][] {
  if (histogram.type === 'number') return histogram.bins.map(({ from, to, count }) => [`${from} to ${to}`, count]);
  if (histogram.type === 'time') {
    return histogram.bins.map(({ from, count }) => [from.slice(0, STEP_LENGTHS[histogram.step]), count]);
  }
  const bins = [...histogram.bins.toSorted((a, b) => b.count - a.count), { value: '(other)', count: histogram.other }];
  return bins.filter(({ count }) => count > 0).map(({ value, count }) => [value, count]);
}

function describe(histogram: Histogram): string {
  const rows = labelled(histogram);
  if (histogram.missing > 0) rows.push(['(missing)', histogram.missing]);
  const largest = rows.reduce((most, [, count]) => Math.max(most, count), 1);
  const width = formatCount(largest).length;
  const bar = (count: number): string => '█'.repeat(Math.ceil((BAR_WIDTH * count) / largest));
  const table = rows.map(([label, count]) => [label, formatCount(count).padStart(width), bar(count)]);
  return formatTable([[histogram.field, 'count', ''], ...table]);
}

export function registerHistogram(program: Command): void {
  withSelection(defineCommand(program, 'histogram <dataset>', 'count features by time step, category or bin'))
    .option('--field <name>', 'a time, number or category field (default: the time axis)')
    .addOption(new Option('--step <step>', 'for a time field').choices(TIME_STEPS))
    .option('--bins <n>', 'about this many bins of a number field (default: 40)', wholeNumber(1, 1000))
    .option('--edges <a,b,...>', "cut a number field here (default: a facet's edges)")
    .action(async (address: string, flags: CommonOptions & HistogramOptions) => {
      const { bbox, filter, datetime, field, step, bins, edges } = flags;
      const options = { bbox, filter, datetime, field, step, bins, edges };
      const histogram = await withStore(flags, (pixelquad) => pixelquad.histogram(address, options));
      report(flags, histogram, describe(histogram));
    });
}
