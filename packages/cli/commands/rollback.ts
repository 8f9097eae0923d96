import type { Command } from 'commander';
import { type CommonOptions, defineCommand, report, withStore } from '../terminal/command.ts';
import { formatCount, formatTable } from '../terminal/text.ts';

export function registerRollback(program: Command): void {
  defineCommand(program, 'rollback <dataset> [version]', 'undo the last change, or serve the given version again')
    .option('--list', 'show the versions that are kept, and change nothing')
    .action(async (name: string, version: string | undefined, flags: CommonOptions & { list?: boolean }) => {
      if (flags.list) {
        const versions = await withStore(flags, (pixelquad) => pixelquad.versions(name));
        const rows = versions.map((kept) => [kept.version, kept.published, kept.action, formatCount(kept.features)]);
        return report(flags, versions, formatTable([['version', 'published', 'action', 'features'], ...rows]));
      }
      const info = await withStore(flags, (pixelquad) => pixelquad.rollback(name, version));
      const text = `Restored ${info.restored} as ${name}@${info.version}: ${formatCount(info.features, 'feature')}`;
      report(flags, info, text);
    });
}
