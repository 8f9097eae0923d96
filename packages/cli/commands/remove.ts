import type { Command } from 'commander';
import { sourcesPrefix } from '../../indexer/uploads/keys.ts';
import { type CommonOptions, defineCommand, report, warn, withStore } from '../terminal/command.ts';
import { formatBytes, formatCount } from '../terminal/text.ts';

export function registerRemove(program: Command): void {
  defineCommand(program, 'remove <dataset>', 'delete every version of a dataset, for good')
    .option('--sources', 'delete its uploaded files too')
    .action((name: string, flags: CommonOptions & { sources?: boolean }) =>
      withStore(flags, async (pixelquad) => {
        const removal = await pixelquad.remove(name, { sources: flags.sources });
        if (removal.sourcesKept > 0) {
          const kept = `Kept ${formatCount(removal.sourcesKept, 'uploaded file')} under ${sourcesPrefix(name)}.`;
          warn(`${kept} Any change there brings ${name} back. Add --sources to delete them.`);
        }
        report(flags, { name, ...removal }, `Removed ${name}: ${formatBytes(removal.bytes)}`);
      }),
    );
}
