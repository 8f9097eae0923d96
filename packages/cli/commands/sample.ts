import type { Command } from 'commander';
import { type SampleOptions, SEEDS, SIZES } from '../../stats/query/options.ts';
import {
  type CommonOptions,
  defineCommand,
  report,
  wholeNumber,
  withSelection,
  withStore,
} from '../terminal/command.ts';

export function registerSample(program: Command): void {
  withSelection(defineCommand(program, 'sample <dataset>', 'print a uniform sample of features as GeoJSON'))
    .option('-n, --n <count>', 'the size of the sample (default: 1000)', wholeNumber(SIZES.min, SIZES.max))
    .option('--seed <n>', 'another seed gives an independent sample (default: 0)', wholeNumber(SEEDS.min, SEEDS.max))
    .action(async (address: string, flags: CommonOptions & SampleOptions) => {
      const { bbox, filter, datetime, n, seed } = flags;
      const sample = await withStore(flags, (pixelquad) =>
        pixelquad.sample(address, { bbox, filter, datetime, n, seed }),
      );
      report({ json: true }, sample, '');
    });
}
