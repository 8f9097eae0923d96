import type { Command } from 'commander';
import { type CommonOptions, defineCommand, report, withStore, withWorkers } from '../terminal/command.ts';
import { withProgressBar } from '../terminal/progress-bar.ts';
import { describeResult } from './index-command.ts';

export function registerCompact(program: Command): void {
  withWorkers(defineCommand(program, 'compact <dataset>', "merge a dataset's segments into one")).action(
    (name: string, flags: CommonOptions) =>
      withStore(flags, async (pixelquad) => {
        const result = await withProgressBar((onProgress) => pixelquad.compact(name, { onProgress }));
        const overtaken =
          result.segments > 1 ? 'Another job changed the segments meanwhile; run it again.' : 'Nothing to compact in';
        report(flags, result, `${result.changed ? 'Compacted into' : overtaken} ${describeResult(result)}`);
      }),
  );
}
