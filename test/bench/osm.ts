import { execFileSync } from 'node:child_process';
import { createWriteStream, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Pixelquad } from '../../packages/api/index.ts';
import { osmExtract } from './osm-extract.ts';
import { scratchStore } from './workbench.ts';

// `npm run bench -- osm [millions of nodes...]` indexes made-up extracts, each in a process of its own with one worker.

const [first, ...rest] = process.argv.slice(2);
if (first?.endsWith('.pbf')) {
  const pixelquad = await Pixelquad.open({ store: rest[0], workers: 1 });
  const { features, vertices } = await pixelquad.index('osm', first);
  await pixelquad.close();
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  console.log(
    `${Math.round(statSync(first).size / 1e6)} MB, ${features} features, ${vertices} vertices: ` +
      `peak ${Math.round((maxRSS * 1024) / 1e6)} MB, ${Math.round((userCPUTime + systemCPUTime) / 1e6)} s of CPU`,
  );
} else {
  const scratch = scratchStore();
  for (const millions of first ? [first, ...rest] : ['10', '40']) {
    const file = join(scratch, 'extract.osm.pbf');
    await pipeline(osmExtract(1e6 * Number(millions)), createWriteStream(file));
    execFileSync(process.execPath, [import.meta.filename, file, join(scratch, millions)], { stdio: 'inherit' });
  }
}
