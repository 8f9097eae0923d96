import { UserError } from '../../core/validation/errors.ts';
import { NoFeaturesError } from '../base/faults.ts';
import type { ReadOptions } from '../base/input.ts';
import type { Part } from '../bytes/content.ts';
import { namesOf } from './clutter.ts';
import { extensionOf, formatNamed } from './detect.ts';
import { UnreadFormatError } from './unread.ts';

export async function inGroups<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let at = 0; at < items.length; at += 16) {
    // Settling them all first makes the error that is reported the same on every run.
    for (const result of await Promise.allSettled(items.slice(at, at + 16).map(work))) {
      if (result.status === 'rejected') throw result.reason;
      results.push(result.value);
    }
  }
  return results;
}

/** Whether an error shows only that a file which came along in a folder or a zip holds no features. */
function isSideFile({ name, entry, file }: Part, error: unknown): error is UserError {
  if (!entry && file.origin !== 'folder') return false;
  if (error instanceof NoFeaturesError || error instanceof UnreadFormatError) return true;
  const extension = extensionOf(name);
  return error instanceof UserError && !formatNamed(extension) && !/^(txt|zip|)$/.test(extension);
}

/** Runs `work` on each file. Side files are passed over with a warning, unless all are such: then the largest one's error stands. */
export async function exceptSideFiles<T extends { part: Part }, R>(
  files: readonly T[],
  options: ReadOptions,
  warnings: string[],
  work: (file: T) => Promise<R[]>,
): Promise<R[]> {
  const passed: { part: Part; error: UserError }[] = [];
  const results = await inGroups(files, (file) =>
    work(file).catch((error) => {
      if (!isSideFile(file.part, error)) throw error;
      passed.push({ part: file.part, error });
      return [];
    }),
  );
  const sizeOf = ({ entry, file }: Part) => (entry ?? file).size;
  passed.sort((a, b) => sizeOf(b.part) - sizeOf(a.part) || (a.part.name < b.part.name ? -1 : 1));
  const unread = passed.filter(({ error }) => error instanceof UnreadFormatError);
  const useful = new Set(files.filter((_, i) => results[i].length > 0).map(({ part }) => part.file));
  // A zip that was given by itself must hold some data.
  const isExcused = ({ file }: Part) =>
    !options.strict && (file.origin === 'folder' ? useful.size > 0 : useful.has(file));
  const failed = [...unread, ...passed].find(({ part }) => !isExcused(part));
  if (failed) throw failed.error;
  warnings.push(...unread.map(({ error }) => error.message));
  const others = passed.filter((file) => !unread.includes(file)).map(({ part }) => part);
  if (others.length > 0) warnings.push(`Passed over, as no coordinates were found in them: ${namesOf(others, 5)}.`);
  return results.flat();
}
