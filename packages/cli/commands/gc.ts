import type { Command } from 'commander';
import { parseDuration } from '../../core/validation/duration.ts';
import { type CommonOptions, defineCommand, report, warn, withStore } from '../terminal/command.ts';
import { formatBytes, formatCount } from '../terminal/text.ts';

interface Flags extends CommonOptions {
  grace?: string;
  jobTimeout?: string;
  dryRun?: boolean;
}

export function registerGc(program: Command): void {
  defineCommand(program, 'gc [dataset...]', 'delete what no kept version and no running job needs')
    .option('--grace <time>', 'how long a replaced version is kept, such as 0, 30m or 12h (default: 7d)')
    .option('--job-timeout <time>', 'how long a job may write nothing before it counts as dead (default: 1d)')
    .option('--dry-run', 'count, and delete nothing')
    .action((names: string[], flags: Flags) =>
      withStore(flags, async (pixelquad) => {
        const taken = await pixelquad.gc({
          names: names.length > 0 ? names : undefined,
          graceMs: flags.grace === undefined ? undefined : parseDuration(flags.grace, '--grace'),
          jobTimeoutMs: flags.jobTimeout === undefined ? undefined : parseDuration(flags.jobTimeout, '--job-timeout'),
          dryRun: flags.dryRun,
        });
        for (const { name, cause } of taken.unreadable) warn(`${name} was left alone: ${cause}`);
        if (taken.unreadable.length > 0) process.exitCode = 1;
        const what = [
          formatCount(taken.versions, 'version'),
          formatCount(taken.segments, 'segment'),
          formatCount(taken.jobs, 'dead job'),
        ];
        const freed = `${flags.dryRun ? 'Would free' : 'Freed'} ${formatBytes(taken.bytes)}`;
        report(flags, taken, `${freed}: ${what.join(', ')}`);
      }),
    );
}
