import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

export function runOrExit(command: string, args: string[], cwd: string): void {
  const { status, error } = spawnSync(command, args, { cwd, stdio: 'inherit' });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

/** Installs a folder's own packages on first use, and returns the path of one of their commands. */
export function installBeside(folder: string, command: string): string {
  const path = join(folder, 'node_modules/.bin', command);
  if (!existsSync(path)) runOrExit('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund'], folder);
  return path;
}
