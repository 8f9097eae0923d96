import { UserError } from '../../core/validation/errors.ts';
import type { Manifest, SourceFile } from '../../dataset/layout/manifest.ts';
import type { InputFile } from '../../readers/base/input.ts';
import { withoutClutter } from '../../readers/plan/clutter.ts';
import { mayBeCopies } from '../../readers/plan/duplicates.ts';
import { planInputs } from '../../readers/plan/plan.ts';
import { isTableLog } from '../../readers/plan/table-logs.ts';
import type { Store } from '../../store/store.ts';
import { inputOpener } from '../input/open-inputs.ts';
import { NO_SOURCE } from '../input/source-column.ts';
import { optionsForAppend } from '../job/append-options.ts';
import { type IndexOptions, type JobRequest, newJobId } from '../job/job.ts';
import { dueForCompaction } from '../versions/compaction.ts';
import { optionsKey } from './keys.ts';
import type { Uploads } from './set-aside.ts';
import { containsAll, isDeltaLog } from './sources.ts';
import { readUploadOptions } from './upload-options.ts';

/** One task must read such a file within a function's 15 minutes. */
const MAX_UNSPLIT_BYTES = 2 ** 30;

/** The next job that brings a dataset into line with its files, or undefined when none is needed. */
export async function reconcile(store: Store, uploads: Uploads, head?: Manifest): Promise<JobRequest | undefined> {
  const { name } = uploads;
  const listing = uploads.listing.filter(({ key }) => !uploads.isSetAside(key));
  const job = { name, job: newJobId(), base: head?.version ?? null };
  const indexed = head?.sources ?? [];
  // A file that is overwritten by a bad one keeps its earlier rows, until a good one takes its place or a full index is needed.
  const superseded = indexed.filter(({ key }) => uploads.isSetAside(key));
  const wanted = [...listing, ...superseded];
  // Compaction goes before any append, so that a steady stream of uploads cannot put it off for ever.
  if (head && indexed.length > 0 && dueForCompaction(head.segments).length > 0) return { ...job, action: 'compact' };
  if (containsAll(wanted, indexed) && wanted.length === indexed.length) return undefined;

  const optionsFile = listing.find(({ key }) => key === optionsKey(name));
  const options = {
    maxUnsplitBytes: MAX_UNSPLIT_BYTES,
    ...(optionsFile && (await readUploadOptions(store, optionsFile))),
  };
  const sources: SourceFile[] = listing.map(({ key, etag, size }) => ({ key, etag, size }));
  const inputsOf = (files: readonly SourceFile[]): InputFile[] =>
    files.map(({ key, size }) => ({ name: key, location: store.location ?? '', key, size }));
  const data = dataFiles(inputsOf(sources), options);
  // Options or notes alone never replace a version that was indexed some other way.
  if (data.size === 0 && indexed.length === 0) return undefined;
  // When every data file is bad, the last version stays.
  if (data.size === 0 && uploads.setAside.length > 0) return undefined;

  const byKey = new Map(indexed.map((file) => [file.key, file]));
  const hasSameOptions = optionsFile ? containsAll(indexed, [optionsFile]) : !byKey.has(optionsKey(name));
  // A table's log can remove rows without any change to the data files, so a table is always indexed whole.
  const isTable = [...listing, ...indexed].some(({ key }) => isDeltaLog(key));
  if (head?.features && hasSameOptions && !isTable) {
    const before = dataFiles(inputsOf(indexed.filter((file) => !superseded.includes(file))), options);
    const etags = new Map(listing.map(({ key, etag }) => [key, etag]));
    // A shapefile that has gained or lost a part, such as its .prj, must be read again.
    const isKept = (key: string): boolean =>
      before.get(key)?.length === data.get(key)?.length &&
      (data.get(key) ?? []).every((part) => etags.get(part.key) === byKey.get(part.key)?.etag);
    const gone = [...before.keys()].filter((key) => !isKept(key));
    const added = [...data.keys()].filter((key) => !isKept(key));
    const inputs = added.flatMap((key) => data.get(key) ?? []);
    // Where no file is kept, a full index costs no more, and it infers the types of the fields again.
    const canChange = before.size + superseded.length > gone.length && (gone.length === 0 || head.hasSources);
    // Only a full index sees that one file repeats another, or that a table's log has removed one.
    const areRelated =
      sources.some(({ key }) => isTableLog(key)) || mayBeCopies([...added, ...gone], [...data.keys(), ...gone]);
    if (canChange && !areRelated && (await canAppend(store, inputs, optionsForAppend(options, head)))) {
      const kept = sources.map((file) =>
        data.has(file.key) && isKept(file.key) ? (byKey.get(file.key) ?? file) : file,
      );
      return {
        ...job,
        action: inputs.length === 0 && gone.length > 0 ? 'delete' : 'append',
        inputs,
        options,
        sources: [...numbered(kept, new Set(added), indexed), ...superseded],
        selection: gone.length > 0 ? { sources: gone.flatMap((key) => byKey.get(key)?.number ?? []) } : undefined,
        // The append gets its own id, since a second file with the same features is not a retry of the first.
        appendId: job.job,
      };
    }
  }
  const inputs = data.size > 0 ? inputsOf(sources) : [];
  return { ...job, action: 'index', inputs, options, sources: numbered(sources, new Set(data.keys()), []) };
}

/** Gives each added file a number that no indexed file has. */
function numbered(sources: SourceFile[], added: ReadonlySet<string>, indexed: readonly SourceFile[]): SourceFile[] {
  let last = indexed.reduce((most, { number = most }) => Math.max(most, number), NO_SOURCE);
  return sources.map((file) => (added.has(file.key) ? { ...file, number: ++last } : file));
}

/** The keys of the files that hold data, each with all of its parts. */
function dataFiles(inputs: readonly InputFile[], options: IndexOptions): Map<string, InputFile[]> {
  const parts = inputs.map((file) => ({ name: file.name, file }));
  // `withoutClutter` takes a single file as data whatever its name. A second entry makes it apply the rules of a folder.
  const folder = parts.length === 1 ? [...parts, { ...parts[0], name: 'pixelquad.json' }] : parts;
  return new Map(
    withoutClutter(folder, options, []).map(({ file, sidecars = {} }) => [
      file.key,
      [file, ...Object.values(sidecars).map((sidecar) => sidecar.file)],
    ]),
  );
}

/** Plans the new files alone. That fails when they lack a field that only older files have; a full index is then needed. */
async function canAppend(store: Store, inputs: InputFile[], options: IndexOptions): Promise<boolean> {
  try {
    if (inputs.length > 0) await planInputs(inputs, options, inputOpener(store));
    return true;
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}
