import type { ExportProgress } from '../../api/export/options.ts';
import type { Progress as IndexProgress } from '../../indexer/runner/run-job.ts';
import { formatSeconds, withPrefix } from './text.ts';

type Progress = IndexProgress | ExportProgress;

const LABELS: Record<Progress['phase'], string> = {
  plan: 'Opening',
  scan: 'Scanning',
  read: 'Reading',
  keys: 'Finding keys',
  deduplicate: 'Finding keys',
  bundle: 'Bundling',
  hash: 'Storing',
  search: 'Searching',
  recount: 'Counting',
  overlay: 'Deleting',
  extract: 'Rewriting',
  build: 'Building',
  partition: 'Merging',
  merge: 'Merging',
  overview: 'Summarizing',
  generalise: 'Generalizing',
  archive: 'Storing',
  slice: 'Slicing',
  publish: 'Publishing',
  export: 'Exporting',
};
const UNITS = { bytes: 'B/s', vertices: ' vertices/s', tiles: ' tiles/s', tasks: '' };
const WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';

/** One line: the phase, a bar, the rate and the time left in the phase. */
export function progressLine({ phase, done, total, unit }: Progress, seconds: number): string {
  const parts = [LABELS[phase].padEnd(12)];
  if (total) {
    const filled = Math.round((WIDTH * done) / total);
    const percent = `${Math.floor((100 * done) / total)}%`;
    parts.push('█'.repeat(filled).padEnd(WIDTH, '░'), percent.padStart(4));
  }
  if (done > 0 && seconds > 0) {
    if (unit !== 'tasks') parts.push(`${withPrefix(done / seconds)}${UNITS[unit]}`);
    if (total) parts.push(`${formatSeconds((seconds * (total - done)) / done)} left`);
  }
  return parts.join('  ');
}

/** Shows the progress of `work` on standard error, if that is a terminal. */
export async function withProgressBar<T>(work: (onProgress?: (progress: Progress) => void) => Promise<T>): Promise<T> {
  const { stderr } = process;
  if (!stderr.isTTY) return work();
  let started = 0;
  let drawn = 0;
  try {
    return await work((progress) => {
      const now = performance.now();
      if (progress.done === 0) started = now;
      else if (now - drawn < 80) return;
      drawn = now;
      stderr.write(CLEAR_LINE + progressLine(progress, (now - started) / 1000).slice(0, (stderr.columns || 80) - 1));
    });
  } finally {
    stderr.write(CLEAR_LINE);
  }
}
