import { execSync } from 'node:child_process';
import { type FunctionName, permissionsOf } from './permissions.ts';
import type { Settings } from './settings.ts';
import { UPLOADS_TIMEOUT_SECONDS } from './uploads.ts';

export type Functions = Record<FunctionName, sst.aws.Function>;

interface Resources {
  bucket: sst.aws.Bucket;
  queue: sst.aws.Queue;
  machineArn: $util.Output<string>;
}

export const BUNDLES = '.sst/bundles';

export function createFunctions({ bucket, queue, machineArn }: Resources, settings: Settings): Functions {
  // The project bundles the functions itself, so that it deploys the same bundles that the tests and benchmarks run.
  execSync(`npm run --silent build:functions -- ${BUNDLES}`, { cwd: $cli.paths.root, stdio: 'pipe' });
  const permissions = $output({ bucket: bucket.arn, queue: queue.arn, machine: machineArn }).apply(permissionsOf);
  const store = { PIXELQUAD_STORE: $interpolate`s3://${bucket.name}` };
  const machine = { PIXELQUAD_MACHINE: machineArn };
  const indexing = { memory: `${settings.indexMemoryMb} MB`, timeout: '15 minutes' } as const;

  const create = (name: FunctionName, args: Partial<sst.aws.FunctionArgs>) =>
    new sst.aws.Function(name[0].toUpperCase() + name.slice(1), {
      bundle: `${BUNDLES}/${name}`,
      handler: 'index.handler',
      runtime: 'nodejs24.x',
      architecture: 'arm64',
      dev: false,
      permissions: permissions.apply((all) => all[name]),
      logging: { retention: '1 month' },
      ...args,
    });

  return {
    tile: create('tile', {
      memory: `${settings.tileMemoryMb} MB`,
      // CloudFront gives up after 30 seconds.
      timeout: '25 seconds',
      // Someone is waiting for a tile, so a read that stalls is soon tried again.
      environment: {
        ...store,
        PIXELQUAD_ACCESS: settings.access.kind,
        PIXELQUAD_S3_TIMEOUT_MS: '1000',
        AWS_MAX_ATTEMPTS: '4',
      },
      concurrency: settings.tileConcurrency ? { reserved: settings.tileConcurrency } : undefined,
      url: { authorization: 'iam', cors: false },
    }),
    uploads: create('uploads', {
      memory: '256 MB',
      timeout: `${UPLOADS_TIMEOUT_SECONDS} seconds`,
      environment: machine,
    }),
    advance: create('advance', { ...indexing, environment: { ...store, ...machine } }),
    // Reading OpenStreetMap keeps the positions of its nodes in a temporary file.
    task: create('task', { ...indexing, storage: '4 GB', environment: store }),
    gc: create('gc', {
      memory: '1024 MB',
      timeout: '15 minutes',
      environment: { ...store, ...machine, ...(settings.grace && { PIXELQUAD_GRACE: settings.grace }) },
    }),
  };
}
