import type { Command } from 'commander';
import { infoOf } from '../../api/library/info.ts';
import { listVersions, rollback } from '../../indexer/maintenance/rollback.ts';
import { openStore } from '../../store/open.ts';
import { type CommonOptions, defineCommand, report } from '../terminal/command.ts';
import { formatCount, formatTable } from '../terminal/text.ts';

export function registerRollback(program: Command): void {
  defineCommand(program, 'rollback <dataset> [version]', 'undo the last change, or serve the given version again')
    .option('--list', 'show the versions that are kept, and change nothing')
    .action(async (name: string, version: string | undefined, flags: CommonOptions & { list?: boolean }) => {
      const store = await openStore(flags.store);
      if (flags.list) {
        const versions = await listVersions(store, name);
        const rows = versions.map((kept) => [kept.version, kept.published, kept.action, formatCount(kept.features)]);
        return report(flags, versions, formatTable([['version', 'published', 'action', 'features'], ...rows]));
      }
      const { manifest, restored } = await rollback(store, name, version);
      const text = `Restored ${restored} as ${name}@${manifest.version}: ${formatCount(manifest.features, 'feature')}`;
      report(flags, { ...infoOf(manifest), restored }, text);
    });
}
