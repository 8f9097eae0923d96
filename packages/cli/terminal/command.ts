import { type Command, InvalidArgumentError } from 'commander';
import { DEFAULT_STORE, type OpenOptions, Pixelquad } from '../../api/library/pixelquad.ts';
import { parseBbox } from '../../core/validation/query.ts';
import { printable } from './text.ts';

export interface CommonOptions {
  store: string;
  json?: boolean;
}

/** A command with the flags that all of them take. */
export function defineCommand(program: Command, usage: string, description: string): Command {
  return program
    .command(usage)
    .description(description)
    .option('--store <location>', 'a directory or s3://bucket/prefix', DEFAULT_STORE)
    .option('--json', 'print the result as JSON');
}

/** Prints a command's result on standard output. */
export function report(options: Pick<CommonOptions, 'json'>, value: unknown, text: string): void {
  console.log(options.json ? JSON.stringify(value, null, 2) : printable(text));
}

export function warn(text: string): void {
  console.error(`warning: ${printable(text)}`);
}

/** Parses a flag's value. */
export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

/** The flags that choose features. */
export function withSelection(command: Command): Command {
  return command
    .option('--bbox <w,s,e,n>', 'in degrees (default: all the data)', (text) => parseBbox(text, '--bbox'))
    .option('--filter <cql2>', 'only the features that match, such as "speed >= 12"')
    .option('--datetime <range>', 'only those of a time or range, such as 2024-03 or 2024-03-01/..');
}

export function withWorkers(command: Command): Command {
  return command.option('--workers <n>', 'threads to use (default: one for each core)', wholeNumber(1, 256));
}

export async function withStore<T>(options: OpenOptions, use: (pixelquad: Pixelquad) => Promise<T>): Promise<T> {
  const pixelquad = await Pixelquad.open(options);
  try {
    return await use(pixelquad);
  } finally {
    await pixelquad.close().catch((error: Error) => warn(`Compaction failed, and nothing is lost: ${error.message}`));
  }
}
