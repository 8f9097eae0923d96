import { execFileSync } from 'node:child_process';
import { createWriteStream, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Pixelquad } from '../../packages/api/index.ts';
import { planInputs } from '../../packages/readers/plan/plan.ts';
import { readSplit } from '../../packages/readers/plan/read.ts';
import { osmExtract } from './osm-extract.ts';
import { scratchStore } from './workbench.ts';

// `npm run bench -- osm [millions of nodes...]` indexes made-up extracts, each in a process of its own with one worker.
// With --read-only it reads their features and builds no index.

async function index(path: string, store: string) {
  const pixelquad = await Pixelquad.open({ store, workers: 1 });
  const counts = await pixelquad.index('osm', path);
  await pixelquad.close();
  return counts;
}

async function read(path: string) {
  const file = await open(path);
  const input = { name: path, location: '', key: path, size: statSync(path).size };
  const source = () => ({
    ...input,
    read: async (at: number, length: number, buffer: Uint8Array = Buffer.allocUnsafe(length)) => {
      await file.read(buffer, 0, length, at);
      return buffer;
    },
  });
  const counts = { features: 0, vertices: 0 };
  const { splits } = await planInputs([input], {}, source);
  await readSplit(splits[0], [], {}, source, async ({ length, coords }) => {
    counts.features += length;
    counts.vertices += coords.length / 2;
  });
  await file.close();
  return counts;
}

const flags = process.argv.filter((arg) => arg === '--read-only');
const [first, ...rest] = process.argv.slice(2).filter((arg) => !flags.includes(arg));
if (first?.endsWith('.pbf')) {
  const { features, vertices } = await (flags.length > 0 ? read(first) : index(first, rest[0]));
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  console.log(
    `${Math.round(statSync(first).size / 1e6)} MB, ${features} features, ${vertices} vertices: ` +
      `peak ${Math.round((maxRSS * 1024) / 1e6)} MB, ${Math.round((userCPUTime + systemCPUTime) / 1e6)} s of CPU`,
  );
} else {
  const scratch = scratchStore();
  for (const millions of first ? [first, ...rest] : ['5', '20']) {
    const file = join(scratch, 'extract.osm.pbf');
    await pipeline(osmExtract(1e6 * Number(millions)), createWriteStream(file));
    execFileSync(process.execPath, [import.meta.filename, file, join(scratch, millions), ...flags], {
      stdio: 'inherit',
    });
  }
}
