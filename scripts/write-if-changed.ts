import { readFile, writeFile } from 'node:fs/promises';

/** Leaves an unchanged file alone, so that a build is safe while tests are reading the last one's output. */
export async function writeIfChanged(path: string, text: string): Promise<void> {
  if ((await readFile(path, 'utf8').catch(() => undefined)) === text) return;
  await writeFile(path, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
}
