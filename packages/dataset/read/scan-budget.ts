import { FIXED_STEP_MS, isStepStart, TIME_STEPS } from '../../core/fields/time-steps.ts';
import { type Condition, conditionsOf, type Predicate } from '../../core/filter/predicate.ts';
import { ParameterError } from '../../core/validation/query.ts';
import type { Manifest } from '../layout/manifest.ts';

/** This lets a few million rows be filtered freely at zoom 0, in well under a second. */
export const MAX_SCAN_BYTES = 64 << 20;
/** A read counts as at least this many bytes, so that the limit also bounds the number of reads. */
const MIN_READ_BYTES = 8 << 10;
const MAX_SUGGESTED_EDGES = 8;

type Schema = Pick<Manifest, 'name' | 'fields' | 'time' | 'facets'>;

/** Counts the bytes that a scan is going to read, and refuses the answer once they pass the limit. */
export class ScanBudget {
  private readonly limit: number;
  private readonly schema: Schema;
  private readonly predicate?: Predicate;
  private spent = 0;

  constructor(limit: number, schema: Schema, predicate?: Predicate) {
    this.limit = limit;
    this.schema = schema;
    this.predicate = predicate;
  }

  /** Counts one read. */
  spend(bytes: number): void {
    this.spent += Math.max(bytes, MIN_READ_BYTES);
    if (this.spent <= this.limit) return;
    const { schema, predicate } = this;
    const fields = new Map<number, Condition[]>();
    for (const each of predicate ? conditionsOf(predicate) : [])
      fields.set(each.field, [...(fields.get(each.field) ?? []), each]);
    const flags = [...fields].flatMap(([field, conditions]) => flagFor(schema, field, conditions) ?? []);
    const limit = `${Number((this.limit / 2 ** 20).toPrecision(3))} MiB`;
    throw new ParameterError(
      'filter',
      `An exact answer needs a scan of more than ${limit} of ${schema.name}`,
      `a smaller area${flags.length > 0 ? `, or any area once the dataset is indexed with ${flags.join(' ')}` : ''}`,
    );
  }
}

const shellWord = (text: string): string => (/^[\w.,:+-]+$/.test(text) ? text : JSON.stringify(text));

/** The flag that would precompute the conditions on one field. Undefined if the dataset has it, or if there is none. */
function flagFor({ fields, time, facets }: Schema, field: number, conditions: Condition[]): string | undefined {
  const { name, type } = fields[field];
  const facet = facets?.find((each) => each.field === field);
  if (conditions.some(({ kind }) => kind === 'pair')) return undefined;
  if (conditions.every(({ kind }) => kind === 'string')) return facet ? undefined : `--facet ${shellWord(name)}`;
  const bounds = conditions.flatMap((each) => (each.kind === 'range' ? each.intervals.filter(Number.isFinite) : []));
  if (type === 'time') {
    const fitting = TIME_STEPS.filter((step) => bounds.every((bound) => isStepStart(bound, step)));
    if (time?.field === field && fitting.includes(time.step)) return undefined;
    const step = fitting.findLast((each) => each in FIXED_STEP_MS);
    return step
      ? `--time ${shellWord(`${name}:${step}`)}`
      : `--time ${shellWord(`${name}:minute`)} (and times in whole minutes)`;
  }
  // The bound of `> 12` is the next double above 12, and the edge 12 serves it.
  const rounded = bounds.map((bound) => (Math.abs(bound) < 1e-300 ? 0 : Number(bound.toPrecision(15))));
  if (facet && rounded.every((edge) => facet.edges?.includes(edge))) return undefined;
  const edges = [...new Set([...(facet?.edges ?? []), ...rounded.slice(0, MAX_SUGGESTED_EDGES)])].sort((a, b) => a - b);
  return `--facet ${shellWord(`${name}:${edges.join() || 0}`)}`;
}
