import { join } from 'node:path';
import { installBeside, runOrExit } from './install-beside.ts';

// npm run sst -- deploy --stage production
// Runs the SST that the stack's tests run against. Its lock file pins it, and sst.config.ts refuses any other version.
const root = join(import.meta.dirname, '..');
runOrExit(installBeside(join(root, 'test/infra'), 'sst'), process.argv.slice(2), root);
