// A file that cannot be read is set aside: it stays in the bucket, and jobs leave it out until it changes.

import type { SourceFile } from '../../dataset/layout/manifest.ts';
import { printable } from '../../readers/base/messages.ts';
import type { ListedObject } from '../../store/store.ts';
import { optionsKey, sourcesPrefix } from './keys.ts';
import { containsAll, fingerprint } from './sources.ts';
import type { SetAside, Status } from './status.ts';

/** Each bad file restarts the job. Past this many, the options are the likelier cause, and the whole upload fails. */
export const MAX_SET_ASIDE = 100;

const SHAPEFILE_PART = /\.(shp|shx|dbf|prj|cpg)(\.gz)?$/i;

/** The parts of a shapefile are set aside together, so they share one name. */
const groupOf = (key: string): string => (SHAPEFILE_PART.test(key) ? key.replace(SHAPEFILE_PART, '.shp') : key);

/** The uploaded files of one dataset, and which of them are set aside. */
export class Uploads {
  readonly name: string;
  readonly listing: readonly ListedObject[];
  /** The earlier entries that still apply. An entry lapses when its file or pixelquad.json is uploaded again. */
  readonly setAside: SetAside[];

  constructor(name: string, listing: readonly ListedObject[], earlier: readonly SetAside[] = []) {
    this.name = name;
    this.listing = listing;
    this.setAside = earlier.filter(({ file, sources }) => fingerprint(this.#inputsOf(file)) === sources);
  }

  isSetAside(key: string): boolean {
    const file = this.#fileOf(key);
    return this.setAside.some((entry) => entry.file === file);
  }

  /**
   * Finds the file that a failure names, among those that the job `read`. Where it names several, one that the
   * current version does not hold is preferred. Returns undefined when the failure is not about one file.
   */
  blame(
    { state, cause = '' }: Pick<Status, 'state' | 'cause'>,
    read: readonly SourceFile[],
    indexed: readonly SourceFile[],
  ): SetAside | 'changed' | undefined {
    const named: SourceFile[] = [];
    let rest = cause;
    // The longest keys go first, so that "a.csv" is not found inside "a.csv.gz".
    for (const source of read.toSorted((a, b) => b.key.length - a.key.length)) {
      const shown = printable(source.key);
      if (source.key === optionsKey(this.name) || !rest.includes(shown)) continue;
      rest = rest.replaceAll(shown, '\0');
      if (!this.isSetAside(source.key)) named.push(source);
    }
    const blamed = named.find((source) => !containsAll(indexed, [source])) ?? named.at(0);
    if (!blamed || this.setAside.length >= MAX_SET_ASIDE) return undefined;
    const file = this.#fileOf(blamed.key);
    const inputs = this.#inputsOf(file);
    if (!containsAll(read, inputs) || !containsAll(inputs, [blamed])) return 'changed';
    return { file, cause, sources: fingerprint(inputs), ...(state === 'waiting' && { waiting: true }) };
  }

  #fileOf(key: string): string {
    return groupOf(key).slice(sourcesPrefix(this.name).length);
  }

  /** Whether a file can be read depends on its own parts and on the options. */
  #inputsOf(file: string): ListedObject[] {
    return this.listing.filter(({ key }) => key === optionsKey(this.name) || this.#fileOf(key) === file);
  }
}
