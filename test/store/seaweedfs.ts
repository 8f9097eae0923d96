import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CreateBucketCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';

const START_MS = 120_000;
const SERVICES = ['master', 'volume', 'filer', 's3'];

async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Starts SeaweedFS on loopback with one empty bucket. Unlike fauxqs, it checks the signature of every request. */
export async function startSeaweedFs(program: string) {
  const folder = mkdtempSync(join(tmpdir(), 'pixelquad-seaweedfs-'));
  const identity = { name: 'test', credentials: [{ accessKey: 'test', secretKey: 'test' }], actions: ['Admin'] };
  writeFileSync(join(folder, 's3.json'), JSON.stringify({ identities: [identity] }));
  const ports = await freePorts(2 * SERVICES.length);
  const flags = [
    ...[`-dir=${folder}`, '-ip=127.0.0.1', '-ip.bind=127.0.0.1', '-master.telemetry=false'],
    ...['-s3', '-s3.port.iceberg=0', `-s3.config=${join(folder, 's3.json')}`, '-master.volumeSizeLimitMB=64'],
    ...SERVICES.flatMap((name, i) => [`-${name}.port=${ports[2 * i]}`, `-${name}.port.grpc=${ports[2 * i + 1]}`]),
  ];
  const child = spawn(program, ['server', ...flags], { cwd: folder, stdio: 'ignore' });
  const exited = once(child, 'exit');
  async function close(): Promise<void> {
    child.kill('SIGKILL');
    await exited;
    rmSync(folder, { recursive: true });
  }

  const endpoint = `http://127.0.0.1:${ports[2 * SERVICES.indexOf('s3')]}`;
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
  const client = new S3Client({ endpoint, credentials, region: 'us-east-1', forcePathStyle: true, maxAttempts: 1 });
  const deadline = Date.now() + START_MS;
  // The server takes requests before it has a volume to write to.
  for (const command of [
    new CreateBucketCommand({ Bucket: 'maps' }),
    new PutObjectCommand({ Bucket: 'maps', Key: 'ready', Body: Buffer.alloc(2 ** 16) }),
  ]) {
    while (!(await client.send(command).catch(() => undefined))) {
      if (child.exitCode === null && Date.now() < deadline) await sleep(200);
      else throw await close().then(() => new Error(`SeaweedFS did not start: ${program} server ${flags.join(' ')}`));
    }
  }
  const env = {
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_SESSION_TOKEN: '',
    AWS_PROFILE: '',
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  return { location: 's3://maps', env, close };
}
