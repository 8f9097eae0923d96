import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { Pixelquad } from '../../api/library/pixelquad.ts';
import { tokenKeysOf } from '../../http/access/tokens.ts';
import { PortInUseError } from '../../http/server/server.ts';
import { defineCommand } from '../terminal/command.ts';
import { describeInk, describeResult, type IndexFlags, indexWithFlags, withIndexFlags } from './index-command.ts';
import { reportUrl, type ServeFlags, serveWithFlags, withServeFlags } from './serve.ts';

/** A dataset's name from a path: `Straßen 2024.csv.gz` gives `stra-en-2024`. */
function nameFor(path: string): string {
  const stem = basename(resolve(path)).replace(/(?<=.)\..*$/, '');
  const plain = stem.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return (
    plain
      .replace(/[^a-z0-9_-]+/g, '-')
      .replace(/^[_-]+|-+$/g, '')
      .slice(0, 64) || 'map'
  );
}

export function registerView(program: Command): void {
  withServeFlags(withIndexFlags(defineCommand(program, 'view <input...>', "index, serve and print the map's URL")))
    .option('--no-all-fields', 'keep only the columns that --field names')
    .option('--name <dataset>', 'the name to publish under (default: that of the first input)')
    .action(async (inputs: string[], flags: IndexFlags & ServeFlags & { name?: string }) => {
      const name = flags.name ?? nameFor(inputs[0]);
      const pixelquad = await Pixelquad.open(flags);
      const result = await indexWithFlags(pixelquad, name, inputs, { allFields: true, time: true, ...flags });
      console.error(`Published ${describeResult(result)}${describeInk(result)}`);
      const server = await serveWithFlags(pixelquad, flags).catch((error) => {
        if (error instanceof PortInUseError && flags.port === undefined)
          return serveWithFlags(pixelquad, { ...flags, port: 0 });
        throw error;
      });
      const token = tokenKeysOf().length > 0 ? `&token=${pixelquad.token(name)}` : '';
      reportUrl(flags, { ...result, url: `${server.url}/#layers=${name}${token}` });
    });
}
