import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { DamagedIndexError, UserError } from '../core/validation/errors.ts';
import { StoreError } from '../store/store.ts';
import { registerCompact } from './commands/compact.ts';
import { registerDelete } from './commands/delete.ts';
import { registerExport } from './commands/export.ts';
import { registerGc } from './commands/gc.ts';
import { registerHistogram } from './commands/histogram.ts';
import { registerIndex } from './commands/index-command.ts';
import { registerInfo } from './commands/info.ts';
import { registerList } from './commands/list.ts';
import { registerPattern } from './commands/pattern.ts';
import { registerRemove } from './commands/remove.ts';
import { registerRender } from './commands/render.ts';
import { registerRollback } from './commands/rollback.ts';
import { registerSample } from './commands/sample.ts';
import { registerServe } from './commands/serve.ts';
import { registerStats } from './commands/stats.ts';
import { registerToken } from './commands/token.ts';
import { registerVerify } from './commands/verify.ts';
import { registerView } from './commands/view.ts';
import { printable } from './terminal/text.ts';

const COMMANDS = [
  registerView,
  registerIndex,
  registerServe,
  registerToken,
  registerRender,
  registerExport,
  registerPattern,
  registerStats,
  registerHistogram,
  registerSample,
  registerInfo,
  registerList,
  registerVerify,
  registerDelete,
  registerCompact,
  registerRollback,
  registerRemove,
  registerGc,
];

/** The message for an error of the user, the store or the system. Any other error is a bug, and prints its stack. */
function explain(error: unknown): string | undefined {
  if (error instanceof DamagedIndexError)
    return `${error.message}. Run "pixelquad verify" to find all that is damaged.`;
  const isFromSystem = error instanceof Error && 'syscall' in error;
  return error instanceof UserError || error instanceof StoreError || isFromSystem ? error.message : undefined;
}

const program = new Command('pixelquad')
  .description(manifest.description)
  .version(manifest.version)
  .showHelpAfterError('(add --help to see what it takes)');
for (const register of COMMANDS) register(program);

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  const message = explain(error);
  console.error(message === undefined ? error : `error: ${printable(message)}`);
  process.exitCode = 1;
}
