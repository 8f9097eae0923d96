// Turns --time and --facet into the fields that they imply and the axes of a manifest.

import { MAX_CATEGORIES } from '../../core/fields/category.ts';
import type { FieldType } from '../../core/fields/columns.ts';
import type { Field } from '../../core/fields/field-types.ts';
import { FIXED_STEP_MS, TIME_STEPS, type TimeStep } from '../../core/fields/time-steps.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Facet, Manifest } from '../../dataset/layout/manifest.ts';
import { type Axes, stepCount } from '../../dataset/slices/axes.ts';
import { END_STEP } from '../../dataset/slices/select.ts';
import { findName } from '../../readers/layer/fields.ts';
import { positionOf, withImpliedField } from '../input/implied-fields.ts';

export interface AxisOptions {
  /**
   * The time axis, as `column` or `column:minute|hour|day|month|year`. `true` takes the time field that has the most
   * values, if there is one.
   */
  time?: string | boolean;
  /** Each is a category column, or a number column with the edges of its bins, as `speed:0,5,12`. */
  facets?: string[];
  /** About how many bytes of rows lie between two running totals of a page. It changes speed and size, never a picture. */
  sliceBytes?: number;
}

/** The default step is the finest that gives at most this many. */
const WORKABLE_STEPS = 4096;
/** The limit for a new dataset. Appends may extend its axis to END_STEP. */
export const MAX_STEPS = 100_000;
const [MIN_SLICE_BYTES, MAX_SLICE_BYTES] = [16, 8_000_000];
export const MAX_FACETS = 8;
export const MAX_COMBINATIONS = 4096;

/** Words after a colon that were meant as a step, and not as part of a column's name. */
const LIKE_A_STEP = /^(\d.*|(second|min(ute)?|hour|da[yi]|week|month|quarter|year|decade)(s|ly)?|[smhdwy]?)$/i;

const counted = (count: number): string => count.toLocaleString('en-US');

function parseTime(text: string): { name: string; step?: TimeStep } {
  const [, name, suffix] = /^(.*):([^:]*)$/s.exec(text) ?? [];
  const step = TIME_STEPS.find((each) => each === suffix?.toLowerCase());
  if (!step && suffix !== undefined && LIKE_A_STEP.test(suffix)) {
    throw new UserError(`--time ${JSON.stringify(text)} has an unknown step. The steps are ${TIME_STEPS.join(', ')}.`);
  }
  return { name: named('--time', step ? name : text), step };
}

function parseFacet(text: string): { name: string; edges?: number[] } {
  const [, name, list] = /^(.*):(\s*[-+.\d][^:]*|[^:]*,[^:]*|)$/s.exec(text) ?? [];
  if (list === undefined) return { name: named('--facet', text.replace(/:category$/, '')) };
  const edges = list.split(',').map((edge) => (edge.trim() ? Number(edge) + 0 : Number.NaN));
  if (edges.every((edge, i) => Number.isFinite(edge) && (i === 0 || edge > edges[i - 1]))) {
    return { name: named('--facet', name), edges };
  }
  throw new UserError(
    `--facet ${JSON.stringify(text)} has bad edges. Give rising numbers with commas between, as in speed:0,5,12.`,
  );
}

function named(flag: string, name: string): string {
  if (name.trim()) return name.trim();
  throw new UserError(`${flag} names no column. Give the name of one.`);
}

/** Adds the fields that the axes imply, and checks the options. */
export function withAxisFields<T extends AxisOptions & { fields?: string[] }>(options: T): T {
  const { time, facets = [], sliceBytes = MIN_SLICE_BYTES } = options;
  if (!(sliceBytes >= MIN_SLICE_BYTES && sliceBytes <= MAX_SLICE_BYTES)) {
    throw new UserError(`sliceBytes is ${sliceBytes}. Give a number from ${MIN_SLICE_BYTES} to ${MAX_SLICE_BYTES}.`);
  }
  if (!Array.isArray(facets) || facets.some((facet) => typeof facet !== 'string')) {
    throw new UserError(`facets is ${JSON.stringify(facets)}. Give a list of text, such as ["type", "speed:0,5,12"].`);
  }
  if (facets.length > MAX_FACETS)
    throw new UserError(`There are ${facets.length} facets. Give --facet at most ${MAX_FACETS} times.`);
  const implied: { name: string; type: FieldType; flag: string }[] = [
    ...(typeof time === 'string' ? [{ ...parseTime(time), type: 'time', flag: '--time' } as const] : []),
    ...facets
      .map(parseFacet)
      .map(({ name, edges }) => ({ name, type: edges ? 'number' : 'category', flag: '--facet' }) as const),
  ];
  if (implied.length === 0) return options;
  let fields = options.fields ?? [];
  for (const [i, { name, type, flag }] of implied.entries()) {
    if (
      findName(
        implied.slice(0, i).map((each) => each.name),
        name,
      ) >= 0
    ) {
      throw new UserError(`${JSON.stringify(name)} is given twice to --time and --facet. Name each column once.`);
    }
    const fixes = flag === '--facet' ? { number: `Give its edges, as in --facet ${name}:0,5,12` } : undefined;
    fields = withImpliedField(fields, { name, type, flag, fixes });
  }
  return { ...options, fields };
}

function facetsOf(facets: readonly string[], fields: readonly { name: string }[]): Facet[] | undefined {
  const parsed = facets.map(parseFacet).map(({ name, edges }) => ({ field: positionOf(fields, name), edges }));
  return parsed.length > 0 ? parsed.sort((a, b) => a.field - b.field) : undefined;
}

/** The axes of a new dataset, from its fields as they were read. */
export function chooseAxes(
  { time, facets = [], follow }: AxisOptions & { follow?: boolean },
  fields: readonly Field[],
): Axes {
  const axes = { facets: facetsOf(facets, fields) };
  const asked = typeof time === 'string' ? parseTime(time) : undefined;
  const [fullest] = fields
    .flatMap((field) => (field.type === 'time' && field.count > 0 ? field : []))
    .sort((a, b) => b.count - a.count);
  const axis = asked ? fields[positionOf(fields, asked.name)] : time ? fullest : undefined;
  if (axis?.type !== 'time') return axes;
  // A step finer than the values themselves would add nothing.
  const fitting = TIME_STEPS.filter((step) =>
    step !== 'minute' && step !== 'hour' ? true : axis.count > 0 && axis.unit <= FIXED_STEP_MS[step],
  );
  // The first rows of a stream do not show how long it will run.
  const step =
    asked?.step ??
    (follow ? 'hour' : undefined) ??
    fitting.find((each) => stepCount(axis, each) <= WORKABLE_STEPS) ??
    'year';
  checkSteps(axis, step, MAX_STEPS);
  return { ...axes, time: { field: fields.indexOf(axis), step } };
}

function checkSteps(axis: Field, step: TimeStep, limit: number): void {
  if (stepCount(axis, step) <= limit || axis.type !== 'time') return;
  const coarser = TIME_STEPS.find((each) => stepCount(axis, each) <= limit);
  const [first, last] = [axis.min, axis.max].map((time) => new Date(time).toISOString());
  throw new UserError(
    `${JSON.stringify(axis.name)} runs from ${first} to ${last}, which is ${counted(stepCount(axis, step))} steps of a ${step}, and the limit is ${counted(limit)}. ${coarser ? `Index it with --time ${axis.name}:${coarser}, or correct` : 'Correct'} the times that are out of place.`,
  );
}

/** Refuses fields that have outgrown the limits of the axes. */
export function checkAxisLimits({ time, facets = [] }: Axes, fields: readonly Field[]): void {
  if (time) checkSteps(fields[time.field], time.step, END_STEP - 2);
  const sizes = facets.map(({ field, edges = [] }) => {
    const facet = fields[field];
    if (facet.type !== 'category') return { name: facet.name, bins: edges.length + 1 };
    if (facet.other === 0) return { name: facet.name, bins: Math.max(1, facet.categories.length) };
    throw new UserError(
      `The facet ${JSON.stringify(facet.name)} has more than ${counted(MAX_CATEGORIES)} values. If they are numbers, index it with edges, as in --facet ${facet.name}:0,5,12. Otherwise keep it with --field, which is filtered by scanning.`,
    );
  });
  const combinations = sizes.reduce((product, { bins }) => product * bins, 1);
  if (combinations <= MAX_COMBINATIONS) return;
  throw new UserError(
    `The facets have ${counted(combinations)} combinations (${sizes.map(({ name, bins }) => `${counted(bins)} of ${name}`).join(' by ')}), and the limit is ${counted(MAX_COMBINATIONS)}. Index it with fewer facets or edges. A column kept with --field is filtered by scanning.`,
  );
}

type Target = Axes & Pick<Manifest, 'name' | 'fields'>;

function flagsOf({ time, facets = [] }: Axes, fields: Target['fields']): string {
  const ofFacets = facets.map(({ field, edges }) => `--facet ${fields[field]?.name}${edges ? `:${edges}` : ''}`);
  return [...(time ? [`--time ${fields[time.field]?.name}:${time.step}`] : []), ...ofFacets].join(' ');
}

/** Every segment of a dataset is sliced alike, so a change must have the axes of its dataset. */
export function checkSameAxes(head: Target, axes: Axes): void {
  if (flagsOf(axes, head.fields) === flagsOf(head, head.fields)) return;
  throw new UserError(
    `An append cannot change --time or --facet, and ${head.name} was indexed with ${flagsOf(head, head.fields) || 'neither'}. Leave them out, or index it again without --append.`,
  );
}

/** The options of an append may repeat the axes of its dataset, or some of them. */
export function checkAxisOptions(head: Target, { time, facets = [] }: AxisOptions): void {
  const asked = typeof time === 'string' ? parseTime(time) : undefined;
  const unknown = facetsOf(facets, head.fields)?.filter(
    ({ field, edges }) =>
      !head.facets?.some((facet) => facet.field === field && (!edges || `${edges}` === `${facet.edges}`)),
  );
  checkSameAxes(head, {
    time: asked
      ? { field: positionOf(head.fields, asked.name), step: asked.step ?? head.time?.step ?? 'day' }
      : head.time,
    facets: unknown?.length ? unknown : head.facets,
  });
}
