import { jobPrefix } from '../../dataset/layout/keys.ts';
import { listAll } from '../../store/listing.ts';
import { ConflictError, type Store } from '../../store/store.ts';
import type { JobRef, Task } from './job.ts';

const numbered = (value: number): string => String(value).padStart(6, '0');

export const stepsPrefix = ({ name, job }: JobRef): string => `${jobPrefix(name, job)}steps/`;
export const stepKey = (ref: JobRef, step: number): string => `${stepsPrefix(ref)}${numbered(step)}.json`;
export const resultKey = ({ name, job, step, index }: Task): string =>
  `${jobPrefix(name, job)}results/${numbered(step)}-${numbered(index)}.json`;
/** Each segment that a job makes has its own temporary files, so that a late clean-up cannot take those of the next. */
type Stage = JobRef & { stage?: number };
export const chunksPrefix = ({ name, job, stage = 0 }: Stage): string => `${jobPrefix(name, job)}${stage}/chunks/`;
export const hitsPrefix = ({ name, job }: JobRef): string => `${jobPrefix(name, job)}hits/`;
export const scratchPrefix = ({ name, job, stage = 0 }: Stage): string => `${jobPrefix(name, job)}${stage}/scratch/`;

export async function loadIfThere<T>(store: Store, key: string): Promise<T | undefined> {
  const stored = await store.get(key);
  return stored && JSON.parse(new TextDecoder().decode(stored.bytes));
}

export async function load<T>(store: Store, key: string): Promise<T> {
  const value = await loadIfThere<T>(store, key);
  if (value === undefined) throw new Error(`${key} is missing: the job has ended or its files were removed`);
  return value;
}

/** Writes a value unless the key has one, and returns the stored value, so that all runs of a step agree. */
export async function saveOnce<T>(store: Store, key: string, value: T): Promise<T> {
  try {
    await store.put(key, Buffer.from(JSON.stringify(value)), { ifAbsent: true });
    return value;
  } catch (error) {
    if (error instanceof ConflictError) return load(store, key);
    throw error;
  }
}

export async function deleteUnder(store: Store, prefix: string): Promise<void> {
  await store.delete((await listAll(store, prefix)).map(({ key }) => key));
}
