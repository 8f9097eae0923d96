import { mkdirSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode, unlessAbsent } from './files.ts';

/** A lock is held for well under a millisecond. Breaking it too soon costs its holder a retry, and nothing more. */
const STALE_LOCK_MS = 500;

/**
 * Runs `commit` while no other writer can. The lock is a folder that holds its owner's staged file:
 *
 *     take     rename  <staged>.d/ -> <lock>/        fails while <lock>/ holds a file
 *     commit   rename  <lock>/<staged> -> target     writes and releases in one step
 *     break    unlink  <lock>/<staged>               the owner's commit can now only fail
 *
 * Breaking a lock is therefore safe whether its owner is dead or slow, and a killed process leaves nothing to repair.
 */
export async function withLock<T>(lock: string, staged: string, commit: (locked: string) => T): Promise<T> {
  const name = basename(staged);
  const candidate = `${staged}.d`;
  mkdirSync(candidate);
  try {
    renameSync(staged, join(candidate, name));
    await take(lock, candidate);
    return commit(join(lock, name));
  } finally {
    rmSync(join(lock, name), { force: true });
    rmSync(candidate, { recursive: true, force: true });
    removeIfEmpty(lock);
  }
}

async function take(lock: string, candidate: string): Promise<void> {
  let owner: string | undefined;
  let since = performance.now();
  for (;;) {
    let refusal: unknown;
    try {
      return renameSync(candidate, lock);
    } catch (error) {
      // Windows reports EPERM whenever the target folder exists, even if it is empty.
      if (!hasCode(error, 'ENOTEMPTY', 'EEXIST', 'EPERM')) throw error;
      refusal = error;
    }
    const [current] = unlessAbsent(() => readdirSync(lock)) ?? [];
    if (current !== owner) [owner, since] = [current, performance.now()];
    else if (performance.now() - since > STALE_LOCK_MS) {
      if (owner !== undefined) rmSync(join(lock, owner), { force: true });
      else if (hasCode(refusal, 'EPERM')) throw refusal;
    }
    removeIfEmpty(lock);
    await sleep(1 + Math.random() * 4);
  }
}

export function removeIfEmpty(folder: string): boolean {
  try {
    rmdirSync(folder);
    return true;
  } catch {
    return false;
  }
}
