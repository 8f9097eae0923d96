import type { Command } from 'commander';
import type { Verification } from '../../indexer/maintenance/verify.ts';
import { type CommonOptions, defineCommand, report, withStore } from '../terminal/command.ts';
import { formatBytes, formatCount } from '../terminal/text.ts';

function describe({ name, version, pages, bytes, problems }: Verification): string {
  if (problems.length === 0) return `${name}@${version} is whole: ${formatCount(pages, 'page')}, ${formatBytes(bytes)}`;
  const advice = 'Restore these blobs, roll back, or index it again.';
  return [`${name} is damaged. ${advice}`, ...problems.map((problem) => `  ${problem}`)].join('\n');
}

export function registerVerify(program: Command): void {
  defineCommand(program, 'verify [dataset]', 'check every byte of a dataset, or of them all').action(
    (name: string | undefined, flags: CommonOptions) =>
      withStore(flags, async (pixelquad) => {
        const results: Verification[] = [];
        for (const each of name === undefined ? await pixelquad.names() : [name]) {
          results.push(await pixelquad.verify(each));
        }
        const text = results.map(describe).join('\n') || `There are no datasets in ${flags.store}.`;
        report(flags, name === undefined ? results : results[0], text);
        if (results.some(({ problems }) => problems.length > 0)) process.exitCode = 1;
      }),
  );
}
