import type { Command } from 'commander';
import { MAX_POSTER_SIDE } from '../../api/poster/frame.ts';
import type { PosterOptions } from '../../api/poster/poster.ts';
import { MAX_ZOOM } from '../../core/geo/tile.ts';
import {
  type CommonOptions,
  defineCommand,
  report,
  wholeNumber,
  withSelection,
  withStore,
  withWorkers,
} from '../terminal/command.ts';

export function registerRender(program: Command): void {
  withWorkers(withSelection(defineCommand(program, 'render <dataset>', 'draw a box as one PNG, with a world file')))
    .option('--zoom <z>', 'draw the pixels of this zoom', wholeNumber(0, MAX_ZOOM))
    .option('--width <px>', 'draw this many pixels wide', wholeNumber(1, MAX_POSTER_SIDE))
    .option('--scale <n>', '2 draws as @2x tiles do', wholeNumber(1, 2), 1)
    .option('--style <query>', "as in a tile's URL, such as 'mode=density&ramp=fire'")
    .option('--background <colour>', 'a CSS name or hex (default: transparent)')
    .requiredOption('-o, --output <file>', 'the PNG to write')
    .action(async (dataset: string, options: CommonOptions & PosterOptions) => {
      const poster = await withStore(options, (pixelquad) => pixelquad.render(dataset, options));
      report(options, poster, `Wrote ${poster.file} (${poster.width} by ${poster.height} px) and ${poster.worldFile}`);
    });
}
