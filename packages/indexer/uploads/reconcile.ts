import { UserError } from '../../core/validation/errors.ts';
import type { Manifest, SourceFile } from '../../dataset/layout/manifest.ts';
import type { InputFile } from '../../readers/base/input.ts';
import { withoutClutter } from '../../readers/plan/gather.ts';
import { planInputs } from '../../readers/plan/plan.ts';
import type { ListedObject, Store } from '../../store/store.ts';
import { inputOpener } from '../input/open-inputs.ts';
import { optionsForAppend } from '../job/append-options.ts';
import { type IndexOptions, type JobRequest, newJobId } from '../job/job.ts';
import { dueForCompaction } from '../versions/compaction.ts';
import { optionsKey } from './keys.ts';
import { holdsAll } from './sources.ts';
import { readUploadOptions } from './upload-options.ts';

/** One task must read such a file within a function's 15 minutes. */
const MAX_UNSPLIT_BYTES = 2 ** 30;

export interface Holdings {
  name: string;
  head: Manifest | undefined;
  /** The uploaded files, as they are now. */
  listing: readonly ListedObject[];
}

/** The next job that brings a data set into line with its files, or undefined when none is needed. */
export async function reconcile(store: Store, { name, head, listing }: Holdings): Promise<JobRequest | undefined> {
  const job = { name, job: newJobId(), base: head?.version ?? null };
  const held = head?.sources ?? [];
  const onlyAdded = held.length > 0 && holdsAll(listing, held);
  // Before any append, so that a steady stream of uploads cannot put it off for ever.
  if (head && onlyAdded && dueForCompaction(head.segments).length > 0) return { ...job, action: 'compact' };
  if (holdsAll(listing, held) && listing.length === held.length) return undefined;

  const optionsFile = listing.find(({ key }) => key === optionsKey(name));
  const options = {
    maxUnsplitBytes: MAX_UNSPLIT_BYTES,
    ...(optionsFile && (await readUploadOptions(store, optionsFile))),
  };
  const sources = listing.map(({ key, etag, size }) => ({ key, etag, size }));
  const inputsOf = (files: readonly SourceFile[]): InputFile[] =>
    files.map(({ key, size }) => ({ name: key, location: store.location ?? '', key, size }));
  const data = dataFiles(inputsOf(sources), options);
  // Options or notes alone never replace a version that was indexed some other way.
  if (data.size === 0 && held.length === 0) return undefined;

  if (head?.features && onlyAdded && (!optionsFile || holdsAll(held, [optionsFile]))) {
    const before = dataFiles(inputsOf(held), options);
    const inputs = [...data].flatMap(([key, parts]) => (before.has(key) ? [] : parts));
    // A shapefile that has gained a part, such as its .prj, must be read again.
    const untouched = [...before].every(([key, parts]) => data.get(key)?.length === parts.length);
    if (untouched && (await canAppend(store, inputs, optionsForAppend(options, head)))) {
      // With an id of its own, since a second file with the same features is not a retry of the first.
      return { ...job, action: 'append', inputs, options, sources, appendId: job.job };
    }
  }
  return { ...job, action: 'index', inputs: data.size > 0 ? inputsOf(sources) : [], options, sources };
}

/** The keys of the files that hold data, each with all of its parts. */
function dataFiles(inputs: readonly InputFile[], options: IndexOptions): Map<string, InputFile[]> {
  const parts = inputs.map((file) => ({ name: file.name, file }));
  // A file that stands alone would count as data whatever its name, and this is a folder even when it holds just one.
  const folder = parts.length === 1 ? [...parts, { ...parts[0], name: 'pixelquad.json' }] : parts;
  return new Map(
    withoutClutter(folder, options, []).map(({ file, sidecars = {} }) => [
      file.key,
      [file, ...Object.values(sidecars).map((sidecar) => sidecar.file)],
    ]),
  );
}

/** Files can be sound among the rest and not by themselves, as when they lack a column. A full index then decides. */
async function canAppend(store: Store, inputs: InputFile[], options: IndexOptions): Promise<boolean> {
  try {
    if (inputs.length > 0) await planInputs(inputs, options, inputOpener(store));
    return true;
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}
