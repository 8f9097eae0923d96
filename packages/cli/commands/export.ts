import type { Command } from 'commander';
import { AGGREGATES, type Export, type ExportEstimate, type ExportOptions } from '../../api/export/options.ts';
import {
  type CommonOptions,
  defineCommand,
  report,
  wholeNumber,
  withSelection,
  withStore,
  withWorkers,
} from '../terminal/command.ts';
import { withProgressBar } from '../terminal/progress-bar.ts';
import { formatBytes, formatCount } from '../terminal/text.ts';

const describeEstimate = ({ tiles, bytes }: ExportEstimate): string =>
  `Estimated size: ${formatBytes(bytes)} in ${formatCount(Number(tiles.toPrecision(2)), 'tile')}`;

function describe({ file, bytes, tiles, distinct = 0, width, height, zoom }: Export): string {
  const what = width
    ? `${width} by ${height} px`
    : `${formatCount(tiles, 'tile')} of zooms ${zoom.join(' to ')}, ${formatCount(distinct)} of them distinct`;
  return `Wrote ${file}: ${what}, ${formatBytes(bytes)}`;
}

export function registerExport(program: Command): void {
  const description = 'write styled tiles to a .pmtiles, or values to a Cloud Optimized .tif';
  withWorkers(withSelection(defineCommand(program, 'export <dataset> <output>', description)))
    .option('--zoom <z>', 'a range for .pmtiles (default: 0-12); one zoom for .tif')
    .option('--style <query>', ".pmtiles: as in a tile's URL, such as 'mode=density&ramp=fire'")
    .option('--scale <n>', '.pmtiles: 2 gives tiles of 512 px', wholeNumber(1, 2))
    .option('--dry-run', '.pmtiles: estimate the size, and write nothing')
    .option('--field <name>', '.tif: a number field (default: count the features)')
    .option('--aggregate <name>', `.tif: ${AGGREGATES.join(', ')} (default with --field: mean)`)
    .action(async (address: string, output: string, flags: CommonOptions & ExportOptions) => {
      const onEstimate = (estimate: ExportEstimate) => console.error(describeEstimate(estimate));
      const result = await withStore(flags, (pixelquad) =>
        withProgressBar((onProgress) => pixelquad.export(address, { ...flags, output, onEstimate, onProgress })),
      );
      report(flags, result, flags.dryRun ? describeEstimate(result) : describe(result));
    });
}
