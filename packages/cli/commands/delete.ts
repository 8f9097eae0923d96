import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { DeleteOptions } from '../../api/index.ts';
import { UserError } from '../../core/validation/errors.ts';
import { parseBbox } from '../../core/validation/query.ts';
import { type CommonOptions, defineCommand, report, withStore, withWorkers } from '../terminal/command.ts';
import { withProgressBar } from '../terminal/progress-bar.ts';
import { formatCount } from '../terminal/text.ts';
import { describeResult } from './index-command.ts';

type DeleteFlags = CommonOptions & Omit<DeleteOptions, 'keys'> & { keys?: string };

async function readKeys(path: string): Promise<string[]> {
  const bytes = await (path === '-' ? buffer(process.stdin) : readFile(path)).catch(({ code }) => {
    throw new UserError(
      `Cannot read the keys in ${path} (${code}). Give --keys a file with one key on each line, or -.`,
    );
  });
  // Windows PowerShell saves text as UTF-16.
  const encoding = bytes[0] === 0xff ? 'utf-16le' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).split(/[\r\n]+/);
  } catch {
    throw new UserError(`The keys in ${path} are not UTF-8 text. Save the file as UTF-8.`);
  }
}

export function registerDelete(program: Command): void {
  withWorkers(defineCommand(program, 'delete <dataset>', 'delete the features that meet every condition given'))
    .option('--keys <file>', 'a file with one key on each line, or - for standard input')
    .option('--filter <cql2>', 'a condition on the fields, such as "vehicle = \'A17\'"')
    .option('--datetime <range>', 'a time or a range, such as ../2023-12-31')
    .option('--bbox <w,s,e,n>', 'a box in degrees that holds their anchors', (text) => parseBbox(text, '--bbox'))
    .option('--dry-run', 'count them, and change nothing')
    .action((name: string, flags: DeleteFlags) =>
      withStore(flags, async (pixelquad) => {
        const { filter, datetime, bbox, dryRun } = flags;
        const keys = flags.keys === undefined ? undefined : await readKeys(flags.keys);
        const result = await withProgressBar((onProgress) =>
          pixelquad.delete(name, { keys, filter, datetime, bbox, dryRun, onProgress }),
        );
        const count = `${dryRun ? 'Would delete' : 'Deleted'} ${formatCount(result.deleted, 'feature')}`;
        report(flags, result, `${count}. ${result.changed ? 'Published' : 'Unchanged:'} ${describeResult(result)}`);
      }),
    );
}
