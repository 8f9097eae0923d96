// A lakehouse table is a folder of Parquet files with a log that says which of them are part of it now.
import { UserError } from '../../core/validation/errors.ts';
import { blamingFile } from '../base/faults.ts';
import type { OpenInput } from '../base/input.ts';
import { LIMITS } from '../base/limits.ts';
import { printable, quote } from '../base/messages.ts';
import { Content, type Part } from '../bytes/content.ts';
import { inGroups } from './side-files.ts';

/** The members of an entry of a Delta Lake log that decide which rows are live. */
interface Action {
  add?: { path: string; deletionVector?: object | null } | null;
  remove?: { path: string } | null;
  metaData?: { configuration?: Record<string, string> | null } | null;
}

const DELTA_LOG = /^(|.*\/)_delta_log\/(\d{20})\.(json|checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet)$/;
const ICEBERG_LOG = /^(|.*\/)metadata\/[^/]*\.metadata\.json(\.gz)?$/;

/** Whether the file belongs to the log of a table, and so may take other files out of it. */
export const isTableLog = (name: string): boolean => DELTA_LOG.test(name) || ICEBERG_LOG.test(name);

interface LogFile {
  part: Part;
  version: number;
  /** For a checkpoint, the number of files that it has. */
  checkpointParts?: number;
}

function unreadable(root: string, kind: string, reason: string): UserError {
  return new UserError(
    `${root.slice(0, -1) || 'The input'} is ${kind} table ${reason}. Export its current rows as plain Parquet.`,
  );
}

async function readActions({ part, checkpointParts }: LogFile, open: OpenInput): Promise<Action[]> {
  const content = new Content(part, open);
  if (checkpointParts === undefined) {
    const text = (await content.whole(LIMITS.wholeFileBytes, 'Export the table as plain Parquet')).toString();
    return text.split('\n').flatMap((line) => (line.trim() ? [JSON.parse(line)] : []));
  }
  const { ParquetTable } = await import('../formats/parquet/table.ts');
  const table = await ParquetTable.open(content);
  const actions: Action[] = [];
  for (const [column, { name }] of table.columns.entries()) {
    if (name !== 'add' && name !== 'metaData') continue;
    for (let group = 0; group < table.metadata.row_groups.length; group++) {
      table.checkSize(group, [column]);
      for (const value of Array.from((await table.cells(group, column)).values)) actions.push({ [name]: value });
    }
  }
  return actions;
}

/** The last whole checkpoint, and the commits after it. */
function filesToReplay(root: string, log: LogFile[]): LogFile[] {
  const checkpoints = log.filter((file) => file.checkpointParts !== undefined);
  const partsOf = (one: LogFile) =>
    checkpoints.filter(
      ({ version, checkpointParts }) => version === one.version && checkpointParts === one.checkpointParts,
    );
  const last = checkpoints.findLast((file) => partsOf(file).length === file.checkpointParts);
  const first = last ? last.version + 1 : 0;
  const commits = log.filter((file) => file.checkpointParts === undefined && file.version >= first);
  if (commits.some(({ version }, i) => version !== first + i))
    throw unreadable(root, 'a Delta Lake', 'whose log is incomplete');
  return [...(last ? partsOf(last) : []), ...commits];
}

/** Replays the log of a Delta Lake table, and returns the names of its live files. */
async function replay(root: string, log: LogFile[], open: OpenInput): Promise<string[]> {
  const live = new Map<string, Action['add']>();
  let mapping: string | undefined;
  const read = (file: LogFile) => blamingFile(file.part.name, () => readActions(file, open));
  for (const actions of await inGroups(filesToReplay(root, log), read)) {
    // A commit that changes a file's deletion vector both removes and adds it, in either order.
    for (const action of actions) if (action?.remove) live.delete(action.remove.path);
    for (const action of actions) {
      if (action?.add) live.set(action.add.path, action.add);
      if (action?.metaData) mapping = action.metaData.configuration?.['delta.columnMapping.mode'];
    }
  }
  if ([...live.values()].some((file) => file?.deletionVector))
    throw unreadable(root, 'a Delta Lake', 'with deletion vectors, which pixelquad does not read');
  if (mapping && mapping !== 'none')
    throw unreadable(root, 'a Delta Lake', 'with column mapping, which pixelquad does not read');
  if (live.size === 0) throw unreadable(root, 'a Delta Lake', 'whose log lists no file');
  return Array.from(live.keys(), (path) => root + printable(decodeURIComponent(path)));
}

/** Takes out the files that a Delta Lake table has removed or not committed, and refuses an Iceberg table. */
export async function liveFiles(parts: Part[], open: OpenInput): Promise<Part[]> {
  const pathOf = ({ name }: Part) => name.replaceAll('\\', '/');
  const logs = new Map<string, LogFile[]>();
  for (const part of parts) {
    const iceberg = ICEBERG_LOG.exec(pathOf(part));
    if (iceberg) throw unreadable(iceberg[1], 'an Apache Iceberg', 'whose folder may also hold deleted rows');
    const [, root, version, kind, count] = DELTA_LOG.exec(pathOf(part)) ?? [];
    if (root === undefined) continue;
    if (!logs.has(root)) logs.set(root, []);
    logs
      .get(root)
      ?.push({ part, version: Number(version), checkpointParts: kind === 'json' ? undefined : Number(count ?? 1) });
  }
  let kept = parts;
  for (const [root, log] of logs) {
    log.sort((a, b) => a.version - b.version);
    const live = new Set(await blamingFile(`${root}_delta_log`, () => replay(root, log, open)));
    kept = kept.filter((part) => !pathOf(part).startsWith(root) || live.delete(pathOf(part)));
    if (live.size > 0)
      throw unreadable(root, 'a Delta Lake', `that lacks its file ${quote([...live][0].slice(root.length))}`);
  }
  return kept;
}
