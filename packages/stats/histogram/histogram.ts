import { type CategoryField, MISSING, OTHER } from '../../core/fields/category.ts';
import type { NumberField } from '../../core/fields/number.ts';
import { formatTime, type TimeField } from '../../core/fields/time.ts';
import { stepStart, TIME_STEPS, type TimeStep } from '../../core/fields/time-steps.ts';
import { timeAxisOf } from '../../core/filter/bind.ts';
import { badValue, ParameterError, parseDecimal, type Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { addTotal, type CategoryTotal, countOf } from '../cells/cell.ts';
import type { Histogram } from '../query/documents.ts';
import { type HistogramOptions, openQuery } from '../query/options.ts';
import { REQUEST_LIMITS, ReadBudget, type ReadLimits } from '../walk/budget.ts';
import { exactParts } from '../walk/exact-parts.ts';
import { Refinement } from '../walk/refinement.ts';
import { isWholeWorld, type Region } from '../walk/region.ts';
import { budgetFor, subjectOf } from '../walk/subject.ts';
import { defaultStep, edgeBinning, roundEdges, timeBinning, withOuterEdges } from './binning.ts';
import { type BinCounts, countBins } from './count-bins.ts';

const BINS = { min: 1, max: 1000, integer: true };
const DEFAULT_BINS = 40;
/** Empty steps between the first and the last are listed only while that makes at most this many bins. */
const MAX_CONTIGUOUS_STEPS = 10_000;
/** This many bins of time are 3.5 MB of JSON, which the tile function can still send. */
const MAX_STEPS = 50_000;
const PARAMETERS = { time: ['step'], number: ['bins', 'edges'], category: [] };

interface Question {
  dataset: Dataset;
  region: Region;
  query: Query;
  index: number;
}

/** Exact counts of the matching features of a box, by time step, category or bin. */
export async function histogramOf(
  source: Dataset,
  options: HistogramOptions | Query = {},
  limits = REQUEST_LIMITS,
): Promise<Histogram> {
  const { dataset, query, region } = openQuery(source, options, ['field', 'step', 'bins', 'edges']);
  const { fields } = dataset.manifest;
  const name = query.text('field');
  const names = fields.flatMap((field) => (field.type === 'text' ? [] : field.name)).join(', ') || 'there is none';
  const allowed = `a time, number or category field (${names})`;
  if (name === undefined && !fields.some(({ type }) => type === 'time')) {
    throw new ParameterError('field', `field is missing, and ${dataset.manifest.name} has no time axis`, allowed);
  }
  const index =
    name === undefined ? timeAxisOf(dataset.manifest, 'field') : fields.findIndex((each) => each.name === name);
  const field = fields[index];
  if (!field || field.type === 'text') throw badValue('field', name ?? '', allowed);
  query.allow(['bbox', 'field', ...PARAMETERS[field.type]]);
  const question = { dataset, region, query, index };
  if (field.type === 'category') return categoryHistogram(question, field, limits);
  return field.type === 'time' ? timeHistogram(question, field) : numberHistogram(question, field);
}

const totalsOf = (counts: BinCounts): { count: number; missing: number } => ({
  count: [...counts.values()].reduce((sum, count) => sum + count, 0),
  missing: counts.get(Number.NaN) ?? 0,
});

async function timeHistogram({ dataset, region, query, index }: Question, field: TimeField): Promise<Histogram> {
  const { time } = dataset.manifest;
  const step = (query.text('step') ?? (time?.field === index ? time.step : defaultStep(field))) as TimeStep;
  if (!TIME_STEPS.includes(step)) throw badValue('step', step, TIME_STEPS.join(', '));
  const binning = timeBinning(step);
  const counts = await countBins(dataset, region, { field: index, binning, edges: [stepStart(1, step)] });
  let steps = [...counts].flatMap(([bin, count]) => (count > 0 && !Number.isNaN(bin) ? bin : [])).sort((a, b) => a - b);
  if (steps.length > MAX_STEPS) {
    throw new ParameterError(
      'step',
      `There would be more than ${MAX_STEPS} bins`,
      'a coarser step or a shorter datetime',
    );
  }
  const [first] = steps;
  const length = steps[steps.length - 1] - first + 1;
  if (length <= MAX_CONTIGUOUS_STEPS) steps = Array.from({ length }, (_, i) => first + i);
  const bins = steps.map((bin) => ({
    from: formatTime(binning.startOf(bin)),
    to: formatTime(binning.startOf(bin + 1)),
    count: counts.get(bin) ?? 0,
  }));
  return { field: field.name, type: 'time', step, ...totalsOf(counts), bins };
}

async function numberHistogram({ dataset, region, query, index }: Question, field: NumberField): Promise<Histogram> {
  const wanted = query.number('bins', BINS);
  const facet = dataset.manifest.facets?.find((each) => each.field === index);
  const chosen = parseEdges(query) ?? (wanted === undefined ? facet?.edges : undefined);
  const edges = chosen ? withOuterEdges(chosen, field) : roundEdges(field, wanted ?? DEFAULT_BINS);
  // The outer edges only label the bins. No value lies beyond them, so the bins at both ends may be left open.
  const cuts = chosen ?? edges.slice(1, -1);
  const counts = await countBins(dataset, region, { field: index, binning: edgeBinning(cuts), edges: cuts });
  const first = edges[0] === cuts[0] ? 1 : 0;
  const bins = edges.slice(1).map((to, i) => ({ from: edges[i], to, count: counts.get(first + i) ?? 0 }));
  return { field: field.name, type: 'number', ...totalsOf(counts), bins: field.count > 0 ? bins : [] };
}

function parseEdges(query: Query): number[] | undefined {
  const text = query.text('edges');
  if (text === undefined) return undefined;
  if (query.text('bins') !== undefined)
    throw new ParameterError('bins', 'bins and edges are both given', 'one of them');
  const edges = text.split(',').map(parseDecimal);
  if (edges.length <= BINS.max && edges.every((edge, i) => edge > (edges[i - 1] ?? -Infinity))) return edges;
  throw badValue('edges', text, `up to ${BINS.max} rising numbers, such as 0,5,12`);
}

async function categoryHistogram(question: Question, field: CategoryField, limits: ReadLimits): Promise<Histogram> {
  const { dataset, region } = question;
  const about = { field: field.name, type: 'category' } as const;
  if (!dataset.predicate && isWholeWorld(region)) {
    const { features } = dataset.manifest;
    const { other, categories } = field;
    const bins = categories.map(({ value, count }) => ({ value, count }));
    return { ...about, count: features, missing: features - other - countOf(bins), other, bins };
  }
  const subject = subjectOf(dataset.manifest, field.name);
  const refined = async () => {
    const refinement = await Refinement.open(dataset, region, subject);
    await refinement.refineUntil(new ReadBudget(limits, 'Ask for a smaller box, or use the levels of stats.'));
    return refinement.parts;
  };
  const parts = await (dataset.predicate
    ? exactParts(dataset, subject, { region, budget: budgetFor(dataset, subject) })
    : refined());
  const total: CategoryTotal = new Map();
  for (const part of parts) addTotal(total, part.total);
  const countAt = (id: number): number => total.get(id) ?? 0;
  const bins = field.categories.map(({ value }, id) => ({ value, count: countAt(id) }));
  return { ...about, count: countOf(parts), missing: countAt(MISSING), other: countAt(OTHER), bins };
}
