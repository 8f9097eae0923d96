import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { MAX_PATTERN_BYTES, MAX_PATTERN_SIDE, PatternLibrary } from '../../render/layer/patterns.ts';
import { openStore } from '../../store/open.ts';
import { type CommonOptions, defineCommand, report } from '../terminal/command.ts';

const libraryOf = async ({ store }: CommonOptions) => new PatternLibrary(await openStore(store));

export function registerPattern(program: Command): void {
  const pattern = program.command('pattern').description('add, list or remove PNG patterns that fill polygons');

  defineCommand(pattern, 'add <name> <png>', `store a PNG of up to ${MAX_PATTERN_SIDE} px a side`).action(
    async (name: string, file: string, options: CommonOptions) => {
      // One byte past the limit is enough to refuse a larger file.
      const bytes = await buffer(createReadStream(file, { end: MAX_PATTERN_BYTES }));
      const added = await (await libraryOf(options)).add(name, bytes);
      report(options, added, `Added ${name} (${added.width} by ${added.height} px). Draw with it as ?pattern=${name}`);
    },
  );

  defineCommand(pattern, 'list', 'list the stored patterns').action(async (options: CommonOptions) => {
    const names = await (await libraryOf(options)).names();
    report(options, names, names.join('\n') || 'There are no stored patterns.');
  });

  defineCommand(pattern, 'remove <name>', 'remove a pattern').action(async (name: string, options: CommonOptions) => {
    await (await libraryOf(options)).remove(name);
    report(options, { name }, `Removed ${name}`);
  });
}
