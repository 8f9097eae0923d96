import { IncompleteInputError, type ReadOptions } from '../base/input.ts';
import { quoteList } from '../base/messages.ts';
import type { Part } from '../bytes/content.ts';
import { extensionOf, formatNamed } from './detect.ts';
import { unreadByName } from './unread.ts';

const SIDECARS = ['shx', 'dbf', 'prj', 'cpg'];
const CLUTTER_NAME =
  /(^|\/)(__MACOSX|_temporary|_delta_log)\/|(^|\/)([._~][^/]*|(readme|licen[cs]e|copyright|changelog)(\.[^/]*)?|pixelquad\.json|thumbs\.db|desktop\.ini)$/i;
const CLUTTER_EXTENSION =
  /^(sbn|sbx|qix|qpj|qmd|qml|lyr|lyrx|ain|aih|atx|fbn|fbx|ixs|mxs|cst|csvt|xml|xsd|gfs|html?|md|pdf|crc|md5|sha256|png|jpe?g)$/;

export const fileNameOf = ({ name }: { name: string }) => name.replace(/^.*[/\\]/, '');
export const namesOf = (parts: Part[], max = 10) => quoteList(parts.map(fileNameOf), max);

/** The path without its extension, and without `.gz` or `.zst`. */
export function stemOf(name: string): string {
  return name.replace(/\.(gz|zstd?)$/i, '').replace(/\.[^./\\]+$/, '');
}

export const layerNameOf = (part: { name: string }) => stemOf(fileNameOf(part));

/** Gives each shapefile its sidecars, and takes those out of the list. */
function attachSidecars(parts: Part[]): Part[] {
  const mains = parts.filter((part) => !SIDECARS.includes(extensionOf(part.name))).map((part) => ({ ...part }));
  const byStem = new Map<string, Part[]>();
  for (const main of mains) {
    const stem = stemOf(main.name).toLowerCase();
    byStem.set(stem, [...(byStem.get(stem) ?? []), main]);
  }
  for (const part of parts) {
    const extension = extensionOf(part.name);
    if (!SIDECARS.includes(extension)) continue;
    const owners = byStem.get(stemOf(part.name).toLowerCase()) ?? [];
    const compression = /\.gz$/i.test(part.name) ? 'gzip' : /\.zstd?$/i.test(part.name) ? 'zstd' : undefined;
    for (const owner of owners) owner.sidecars = { ...owner.sidecars, [extension]: { ...part, compression } };
    // A .dbf without a .shp may be an unrelated table, but a .shx or .prj means that the .shp is missing.
    if (owners.length === 0 && (extension === 'shx' || extension === 'prj' || mains.length === 0)) {
      throw new IncompleteInputError(
        `${part.name} is part of a shapefile, but ${stemOf(part.name)}.shp is missing. Add it.`,
      );
    }
  }
  return mains;
}

/**
 * Picks the data out of a folder or a zip. A file that stands alone is data whatever its name. Files whose extensions
 * are unknown are data only if no other is, or with `keepsUnknown`.
 */
export function withoutClutter(parts: Part[], options: ReadOptions, warnings: string[], keepsUnknown = false): Part[] {
  if (parts.length === 1 && !parts[0].entry && !/(^|\/)pixelquad\.json$/.test(parts[0].name))
    return attachSidecars(parts);
  const names = new Set(parts.map(({ name }) => name));
  // A Darwin Core archive repeats its occurrences as their publishers wrote them.
  const isVerbatim = (name: string) =>
    name.endsWith('verbatim.txt') && names.has(name.replace(/verbatim(?=\.txt$)/, 'occurrence'));
  const isClutter = ({ name }: Part) =>
    CLUTTER_NAME.test(name.replaceAll('\\', '/')) || CLUTTER_EXTENSION.test(extensionOf(name)) || isVerbatim(name);
  const candidates = attachSidecars(parts.filter((part) => !isClutter(part)));
  const isKnown = ({ name }: Part) => formatNamed(extensionOf(name)) !== undefined || extensionOf(name) === 'zip';
  if (options.format || keepsUnknown || !candidates.some(isKnown)) return candidates;
  const isData = (part: Part) => isKnown(part) || part.name === 'stdin';
  const others = candidates.filter((part) => !isData(part));
  warnings.push(...new Set(others.flatMap((part) => unreadByName(part)?.message ?? [])));
  const passed = others.filter((part) => !unreadByName(part));
  if (passed.length > 0)
    warnings.push(
      `Passed over, for want of a known extension: ${namesOf(passed, 5)}. To read them, name their --format.`,
    );
  return candidates.filter(isData);
}
