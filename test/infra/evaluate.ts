import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { build } from 'esbuild';
import { answerCommand, call, newResource } from './mock-cloud.ts';

// node evaluate.ts <stage> <result.json>
// Runs sst.config.ts with SST's real components against Pulumi's mocks. Both keep global state, hence a process of its own.
const [stage, resultPath] = process.argv.slice(2);
const root = join(import.meta.dirname, '../..');
const work = join(root, '.sst');
const platform = join(work, 'platform');
const pulumi = createRequire(`${platform}/`)('@pulumi/pulumi');

const command = createServer(async (request, response) => {
  const { method, params } = await json(request);
  response.setHeader('connection', 'close').end(JSON.stringify({ result: answerCommand(method, params) }));
});
await once(command.listen(0, '127.0.0.1').unref(), 'listening');
process.env.SST_SERVER = `http://127.0.0.1:${(command.address() as AddressInfo).port}`;

Object.assign(globalThis, { $config: (config: unknown) => config });
const app = (await import('../../sst.config.ts')).default.app({ stage });

// Inside the platform's folder, so that the program finds the platform's packages.
const program = join(platform, `evaluated-${stage}.mjs`);
await build({
  stdin: {
    resolveDir: root,
    contents: `
      import * as aws from '@pulumi/aws';
      import * as sst from './.sst/platform/src/components/index.ts';
      import { run } from './.sst/platform/src/auto/run.ts';
      import config from './sst.config.ts';
      Object.assign(globalThis, { aws, sst });
      export const deploy = () => run(config.run);`,
  },
  outfile: program,
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  inject: [join(platform, 'src/shim/run.js')],
  define: {
    $dev: 'false',
    $app: JSON.stringify({ ...app, stage, providers: { aws: {} } }),
    $cli: JSON.stringify({ command: 'deploy', paths: { root, work, platform, home: work }, state: { version: {} } }),
  },
  logLevel: 'error',
});

const result = { resources: [] as object[], retained: [] as string[], outputs: {} };
const record = (registration: Parameters<typeof newResource>[0]) => {
  const { id, state } = newResource(registration);
  result.resources.push({ ...state, id, type: registration.type, logicalName: registration.name });
  return { id, state };
};
await pulumi.runtime.setMocks({ newResource: record, call }, app.name, stage, false);

// The mocks are not told a resource's options, so those are read from the request on its way to them.
const monitor = pulumi.runtime.getMonitor();
const register = monitor.registerResource.bind(monitor);
monitor.registerResource = (request, callback) => {
  if (request.getRetainondelete()) result.retained.push(request.getType());
  return register(request, callback);
};

const { deploy } = await import(program);
await pulumi.runtime.runInPulumiStack(async () => {
  const outputs = await deploy().catch((error: Error) => void Object.assign(result, { error: error.message }));
  pulumi.output(outputs).apply((resolved: object) => Object.assign(result.outputs, resolved));
});
// Resources go on being declared as outputs resolve, until nothing is left to do.
process.once('beforeExit', () => writeFileSync(resultPath, JSON.stringify(result)));
