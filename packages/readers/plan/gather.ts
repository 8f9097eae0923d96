import { UserError } from '../../core/validation/errors.ts';
import { blamingFile } from '../base/faults.ts';
import { IncompleteInputError, type InputFile, type OpenInput, type ReadOptions } from '../base/input.ts';
import { printable, quoteList } from '../base/messages.ts';
import { Content, type Part } from '../bytes/content.ts';
import type { FormatName } from '../layer/format.ts';
import { chooseLayers } from '../layer/layers.ts';
import { detectFormat, extensionOf, formatNamed, isGzip, isZip, statedFormat } from './detect.ts';

export interface DataFile {
  part: Part;
  format: FormatName;
}

const HEAD_BYTES = 2 ** 14;
const SIDECARS = ['shx', 'dbf', 'prj', 'cpg'];
const CLUTTER_NAME =
  /(^|\/)(__MACOSX|_temporary|_delta_log)\/|(^|\/)([._~][^/]*|(readme|licen[cs]e|copyright|changelog)(\.[^/]*)?|pixelquad\.json|thumbs\.db|desktop\.ini)$/i;
const CLUTTER_EXTENSION =
  /^(sbn|sbx|qix|qpj|qmd|qml|lyr|lyrx|ain|aih|atx|fbn|fbx|ixs|mxs|cst|csvt|xml|html?|md|pdf|crc|md5|sha256|png|jpe?g)$/;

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

function stemOf(name: string): string {
  return name.replace(/\.gz$/i, '').replace(/\.[^./\\]+$/, '');
}

const fileNameOf = ({ name }: Part) => name.replace(/^.*[/\\]/, '');
const namesOf = (parts: Part[], max = 10) => quoteList(parts.map(fileNameOf), max);

function layerNameOf(part: Part): string {
  return stemOf(part.name).replace(/^.*[/\\]/, '');
}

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
    const sidecar = { ...part, gzip: /\.gz$/i.test(part.name) };
    for (const owner of owners) owner.sidecars = { ...owner.sidecars, [extension]: sidecar };
    // A .dbf without a .shp may be an unrelated table, but a .shx or .prj means that the .shp is missing.
    if (owners.length === 0 && (extension === 'shx' || extension === 'prj' || mains.length === 0)) {
      throw new IncompleteInputError(
        `${part.name} is part of a shapefile, but ${stemOf(part.name)}.shp is missing. Add it.`,
      );
    }
  }
  return mains;
}

/** Picks the data out of a folder or a zip. A file that stands alone is data whatever its name. */
export function withoutClutter(parts: Part[], options: ReadOptions, warnings: string[]): Part[] {
  if (parts.length === 1 && !parts[0].entry && !/(^|\/)pixelquad\.json$/.test(parts[0].name))
    return attachSidecars(parts);
  const candidates = attachSidecars(
    parts.filter(
      ({ name }) => !CLUTTER_NAME.test(name.replaceAll('\\', '/')) && !CLUTTER_EXTENSION.test(extensionOf(name)),
    ),
  );
  const isKnown = ({ name }: Part) => formatNamed(extensionOf(name)) !== undefined || extensionOf(name) === 'zip';
  if (options.format || !candidates.some(isKnown)) return candidates;
  const isData = (part: Part) => isKnown(part) || part.name === 'stdin';
  const passed = candidates.filter((part) => !isData(part));
  if (passed.length > 0) {
    warnings.push(
      `Passed over, for want of a known extension: ${namesOf(passed, 5)}. To read them, name their --format.`,
    );
  }
  return candidates.filter(isData);
}

/** Finds the data files among the inputs, inside zips too, and the format of each. */
export async function gatherFiles(
  files: readonly InputFile[],
  options: ReadOptions,
  open: OpenInput,
  warnings: string[],
) {
  const stated = options.format === undefined ? undefined : statedFormat(options.format);

  async function identify(given: Part): Promise<DataFile[]> {
    let part = given;
    let head = await new Content(part, open).head(HEAD_BYTES);
    if (isZip(head) && part.entry && formatNamed(extensionOf(part.name)) === 'excel')
      return [{ part, format: 'excel' }];
    if (isZip(head) && !part.entry) {
      const { listZip } = await import('../bytes/zip.ts');
      const members = await listZip(new Content(part, open));
      if (members.some(({ name }) => name === `${part.name}/xl/workbook.xml`)) return [{ part, format: 'excel' }];
      const found = (await inGroups(withoutClutter(members, options, warnings), identify)).flat();
      if (found.length === 0) throw new UserError(`${part.name} holds no data file. It has: ${namesOf(members)}.`);
      return chooseShapefiles(part.name, found, options.layer);
    }
    if (isGzip(head)) {
      part = { ...part, gzip: true };
      head = await new Content(part, open).head(HEAD_BYTES);
    }
    if (head.length > 0) return [{ part, format: stated ?? detectFormat(part.name, head) }];
    const isPartOfExport = /(^|\/)part-[^/]*$/.test(part.name) && files.length > 1;
    if (isPartOfExport) return [];
    throw new UserError(`${part.name} is empty. Copy or export it again.`);
  }

  const given = files.map((file) => ({ name: printable(file.name), file }));
  const found = (
    await inGroups(withoutClutter(given, options, warnings), (part) => blamingFile(part.name, () => identify(part)))
  ).flat();
  if (found.length === 0) throw new UserError(`The input holds no data file. It has: ${namesOf(given)}.`);
  const isUnzipped = found.every(({ part }) => !part.entry);
  return options.layer && isUnzipped ? chooseShapefiles('The input', found, options.layer) : found;
}

/** Shapefiles in one folder or zip are layers, each named for its file. */
function chooseShapefiles(container: string, files: DataFile[], layer: string | undefined): DataFile[] {
  if (!files.some((file) => file.format === 'shapefile')) return files;
  const chosen = chooseLayers(container, [...new Set(files.map((file) => layerNameOf(file.part)))], layer);
  return files.filter((file) => chosen.includes(layerNameOf(file.part)));
}
