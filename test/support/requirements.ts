// Conditions for `describe.runIf` and `test.runIf`. Each prints why its tests are skipped. `.ci/run` allows no skips.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Returns `isMet`, and says what is missing if it is false. */
export function requires(isMet: boolean, requirement: string): boolean {
  if (!isMet) process.stderr.write(`Skipping the tests that need ${requirement}.\n`);
  return isMet;
}

export function findProgram(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.flatMap((folder) => names.map((name) => join(folder, name))).find((path) => existsSync(path));
}

export const hasProgram = (name: string): boolean =>
  requires(Boolean(findProgram(name)), `the program ${name} on PATH`);

/** The S3 server of the tests, fauxqs, imports `node:sqlite`. */
export const hasS3Server = (): boolean =>
  requires(Boolean(process.getBuiltinModule('node:sqlite')), 'the local S3 server, which runs on Node 22.13 or later');
