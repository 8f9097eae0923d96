import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { deleteUnder } from '../../packages/indexer/job/files.ts';
import { openStore } from '../../packages/store/open.ts';
import { findProgram } from '../support/requirements.ts';
import { startSeaweedFs } from './seaweedfs.ts';

// npm run test:store                      on SeaweedFS, which it starts on loopback
// npm run test:store -- s3://bucket/prefix   on the server and credentials of the environment
const [given] = process.argv.slice(2);
const weed = findProgram('weed');
if (given ? !given.startsWith('s3://') : !weed) {
  console.error("Give the s3://bucket/prefix to test, or put SeaweedFS's program weed on PATH.");
  process.exit(1);
}

const server = given ? undefined : await startSeaweedFs(weed);
try {
  Object.assign(process.env, server?.env);
  // All that the tests write lies under a prefix of their own, which is deleted afterwards.
  const location = `${(given ?? server.location).replace(/\/+$/, '')}/pixelquad-test-${randomUUID()}`;
  const env = { ...process.env, PIXELQUAD_TEST_STORE: location };
  const tests = spawn('vitest', ['run', '--config', 'test/store/vitest.config.ts'], { env, stdio: 'inherit' });
  process.exitCode = (await once(tests, 'exit'))[0] ?? 1;
  if (given) await deleteUnder(await openStore(location), '');
} finally {
  await server?.close();
}
