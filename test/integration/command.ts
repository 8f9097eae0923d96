import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll } from 'vitest';
import { seededRandom } from '../bench/random.ts';

const CLI = join(import.meta.dirname, '../../dist/cli.js');

/** Starts the bundled command, which the test run builds first. With an `input` of null, standard input stays open. */
export function start(args, { cwd = undefined, env = {}, input = '' } = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd, env: { ...process.env, ...env } });
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  return child;
}

export async function finish(child) {
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { stdout, stderr, code };
}

export const run = (args, options = {}) => finish(start(args, options));

/** A folder that goes when the file's tests have run. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'pixelquad-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writePoints(file, count, seed) {
  const random = seededRandom(seed);
  const rows = Array.from({ length: count }, () => `${(random() * 40).toFixed(5)},${(random() * 40).toFixed(5)}\n`);
  writeFileSync(file, `lon,lat\n${rows.join('')}`);
  return file;
}

export async function totalOf(pixelquad, name) {
  const { version } = await pixelquad.info(name);
  return (await pixelquad.counts(`${name}@${version}`, { z: 0, x: 0, y: 0 })).reduce((a, b) => a + b, 0);
}
