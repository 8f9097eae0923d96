import { UserError } from '../../core/validation/errors.ts';
import { blamingFile, NoFeaturesError } from '../base/faults.ts';
import type { InputFile, OpenInput, ReadOptions } from '../base/input.ts';
import { printable } from '../base/messages.ts';
import { Content, type Part } from '../bytes/content.ts';
import { compressionOf } from '../bytes/decompress.ts';
import type { FormatName } from '../layer/format.ts';
import { layerNameOf, namesOf, withoutClutter } from './clutter.ts';
import { detectFormat, extensionOf, formatNamed, isZip, statedFormat } from './detect.ts';
import { exceptSideFiles } from './side-files.ts';
import { liveFiles } from './table-logs.ts';
import { unreadByContent } from './unread.ts';

export interface DataFile {
  part: Part;
  format: FormatName;
}

const HEAD_BYTES = 2 ** 14;

/** Finds the data files among the inputs, inside zips too, and the format of each. `keepsUnknown` is as in `withoutClutter`. */
export async function gatherFiles(
  files: readonly InputFile[],
  options: ReadOptions,
  open: OpenInput,
  warnings: string[],
  keepsUnknown: boolean,
): Promise<DataFile[]> {
  const stated = options.format === undefined ? undefined : statedFormat(options.format);

  async function among(container: string, parts: Part[]): Promise<DataFile[]> {
    const candidates = withoutClutter(await liveFiles(parts, open), options, warnings, keepsUnknown);
    const wanted = candidates.filter((part) => !isZippedCopy(part, candidates)).map((part) => ({ part }));
    const found = await exceptSideFiles(wanted, options, warnings, ({ part }) =>
      blamingFile(part.name, () => identify(part)),
    );
    if (found.length === 0) throw new NoFeaturesError(`${container} holds no data file. It has: ${namesOf(parts)}.`);
    return found;
  }

  /** A zip within a zip cannot be read, which matters only if its data is not also there unpacked. */
  function isZippedCopy(part: Part, siblings: Part[]): boolean {
    if (!part.entry || extensionOf(part.name) !== 'zip') return false;
    const stem = layerNameOf({ name: layerNameOf(part) });
    const twin = siblings.find((other) => extensionOf(other.name) !== 'zip' && layerNameOf(other) === stem);
    if (twin) warnings.push(`${part.name} was passed over, as it is taken for a copy of ${twin.name}.`);
    return twin !== undefined;
  }

  async function identifyZip(part: Part): Promise<DataFile[]> {
    const { listZip } = await import('../bytes/zip.ts');
    const members = await listZip(new Content(part, open));
    const has = (path: string) => members.some(({ name }) => name === `${part.name}/${path}`);
    if (has('xl/workbook.xml')) return [{ part, format: 'excel' }];
    if (has('[Content_Types].xml') || has('content.xml'))
      throw new NoFeaturesError(`${part.name} is a spreadsheet or an office document. Save the sheet as CSV.`);
    return among(part.name, members);
  }

  async function identify(given: Part): Promise<DataFile[]> {
    let head = await new Content(given, open).head(HEAD_BYTES);
    const part = { ...given, compression: compressionOf(head) };
    if (part.compression) head = await new Content(part, open).head(HEAD_BYTES);
    const unread = stated ? undefined : unreadByContent(part, head);
    if (unread) throw unread;
    if (isZip(head) && !part.entry && !part.compression) return identifyZip(part);
    if (isZip(head) && formatNamed(extensionOf(part.name)) === 'excel') return [{ part, format: 'excel' }];
    if (head.length > 0) return [{ part, format: stated ?? detectFormat(part.name, head) }];
    const isPartOfExport = /(^|\/)part-[^/]*$/.test(part.name) && files.length > 1;
    if (isPartOfExport) return [];
    // An empty file of data is more likely a failed copy than a side file.
    const Fault = formatNamed(extensionOf(part.name)) ? UserError : NoFeaturesError;
    throw new Fault(`${part.name} is empty. Copy or export it again.`);
  }

  const given = files.map((file) => ({ name: printable(file.name), file }));
  return among('The input', given);
}
