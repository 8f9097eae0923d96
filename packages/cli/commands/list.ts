import type { Command } from 'commander';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import { type CommonOptions, defineCommand, report, warn, withStore } from '../terminal/command.ts';
import { formatBytes, formatCount, formatTable } from '../terminal/text.ts';

export function registerList(program: Command): void {
  defineCommand(program, 'list', 'list the datasets of a store').action((flags: CommonOptions) =>
    withStore(flags, async (pixelquad) => {
      const infos = await pixelquad.list({
        onUnreadable: (name, error) => {
          const advice = error instanceof DamagedIndexError ? `. "pixelquad rollback ${name}" mends it.` : '';
          warn(`${name} cannot be read: ${error.message}${advice}`);
        },
      });
      const rows = infos.map(({ name, version, features, bytes, published }) => {
        return [name, version, formatCount(features), formatBytes(bytes), published];
      });
      const table = formatTable([['name', 'version', 'features', 'size', 'published'], ...rows]);
      report(flags, infos, rows.length > 0 ? table : `There are no datasets in ${flags.store}.`);
    }),
  );
}
