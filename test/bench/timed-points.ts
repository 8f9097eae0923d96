import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BENCH } from './data.ts';
import { clusteredPoints } from './points.ts';
import { seededRandom } from './random.ts';
import { builtCli } from './workbench.ts';

export const TIMED_STORE = join(BENCH, 'timed');
export const DAYS = 1096;
export const DAY = 86_400_000;
export const START = Date.UTC(2022, 0, 1);
export const KINDS = ['cargo', 'tanker', 'fishing', 'passenger', 'tug', 'sailing', 'pleasure', 'other'];

/** `clusteredPoints`, each with a time in whole seconds and one of eight kinds, of which the first is the commonest. */
export function* timedPoints(total: number) {
  const random = seededRandom(3);
  for (const { coordinates } of clusteredPoints(total, 1)) {
    const time = new Float64Array(coordinates.length / 2);
    const kind = new Array<string>(time.length);
    for (let i = 0; i < time.length; i++) {
      time[i] = START + 1000 * Math.floor(random() * DAYS * 86_400);
      kind[i] = KINDS[Math.floor(random() ** 2 * KINDS.length)];
    }
    yield { coordinates, fields: { time, kind } };
  }
}

/** A range of days, with both ends included, and a set of kinds. */
export interface Choice {
  first: number;
  last: number;
  kinds: string[];
}

export function filterOf({ first, last, kinds }: Choice) {
  const [from, to] = [first, last].map((day) => new Date(START + day * DAY).toISOString().slice(0, 10));
  return { datetime: `${from}/${to}`, filter: `kind IN (${kinds.map((kind) => `'${kind}'`)})` };
}

/** The rows of the dataset `subset`. */
export const SUBSET: Choice = { first: 123, last: 654, kinds: ['tanker', 'tug'] };

function* subsetOf(total: number) {
  const [from, to] = [START + SUBSET.first * DAY, START + (SUBSET.last + 1) * DAY];
  for (const { coordinates, fields } of timedPoints(total)) {
    const [xy, kind] = [[] as number[], [] as string[]];
    for (let i = 0; i < fields.time.length; i++) {
      if (fields.time[i] < from || fields.time[i] >= to || !SUBSET.kinds.includes(fields.kind[i])) continue;
      xy.push(coordinates[2 * i], coordinates[2 * i + 1]);
      kind.push(fields.kind[i]);
    }
    yield { coordinates: xy, fields: { kind } };
  }
}

const VARIANTS = {
  bare: { input: (total: number) => clusteredPoints(total, 1), options: {} },
  fields: { input: timedPoints, options: { fields: ['time:time', 'kind:category'] } },
  sliced: { input: timedPoints, options: { time: 'time:day', facets: ['kind'] } },
  subset: { input: subsetOf, options: { fields: ['kind:category'] } },
};
export type Variant = keyof typeof VARIANTS;

export interface Build {
  name: string;
  features: number;
  bytes: number;
  /** Of the wall clock, including the making of the points. */
  seconds: number;
  cpuSeconds: number;
  peakBytes: number;
  /** The seconds of all tasks, by phase. */
  phases: Record<string, number>;
}

const recordOf = (name: string): string => join(TIMED_STORE, `${name}.json`);
const nameOf = (variant: string, total: number): string => `${variant}-${total}`;

/** Indexes one variant in a process of its own, unless .bench has it already, and returns what that took. */
export function builtVariant(variant: Variant, total: number, reindex = false): Build {
  const record = recordOf(nameOf(variant, total));
  if (reindex || !existsSync(record)) {
    builtCli();
    console.error(`Indexing ${nameOf(variant, total)}`);
    execFileSync(process.execPath, [...process.execArgv, import.meta.filename, variant, `${total}`], {
      stdio: 'inherit',
    });
  }
  return JSON.parse(readFileSync(record, 'utf8'));
}

async function build(variant: Variant, total: number): Promise<void> {
  const name = nameOf(variant, total);
  const { input, options } = VARIANTS[variant];
  mkdirSync(TIMED_STORE, { recursive: true });
  // The bundle is what users run. The source would add a TypeScript compiler to the memory of every thread.
  const { Pixelquad } = await import(join(BENCH, '../dist/library.js'));
  const pixelquad = await Pixelquad.open({ store: TIMED_STORE });
  if ((await pixelquad.names()).includes(name)) await pixelquad.remove(name);
  const phases: Build['phases'] = {};
  const onTask = ({ phase, ms }: { phase: string; ms: number }): void => {
    phases[phase] = (phases[phase] ?? 0) + ms / 1000;
  };
  const start = performance.now();
  const { features, bytes } = await pixelquad.index(name, input(total), { ...options, onTask });
  const seconds = (performance.now() - start) / 1000;
  await pixelquad.close();
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  const result: Build = { name, features, bytes, seconds, cpuSeconds, peakBytes: 1024 * maxRSS, phases };
  writeFileSync(recordOf(name), JSON.stringify(result));
}

if (import.meta.main) await build(process.argv[2] as Variant, Number(process.argv[3]));
