import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { installBeside, runOrExit } from '../../scripts/install-beside.ts';

// `npm run test:infra`. SST and its providers weigh hundreds of megabytes, so they are installed here and not by `npm ci`.
const root = join(import.meta.dirname, '../..');
Object.assign(process.env, {
  // These two let `sst install` work from the npm registry alone, without fetching Pulumi or Bun.
  SST_SKIP_DEPENDENCY_CHECK: '1',
  NO_BUN: '1',
  SST_TELEMETRY_DISABLED: '1',
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_EC2_METADATA_DISABLED: 'true',
});

const sst = installBeside(import.meta.dirname, 'sst');
if (!existsSync(join(root, '.sst/platform/node_modules/@pulumi/aws')))
  runOrExit(sst, ['install', '--stage', 'test'], root);
runOrExit('tsc', ['--project', 'infra'], root);
runOrExit('vitest', ['run', '--root', 'test/infra'], root);
