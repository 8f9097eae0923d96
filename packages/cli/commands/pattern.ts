import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { MAX_PATTERN_BYTES, MAX_PATTERN_SIDE } from '../../render/layer/patterns.ts';
import { type CommonOptions, defineCommand, report, withStore } from '../terminal/command.ts';

export function registerPattern(program: Command): void {
  const pattern = program.command('pattern').description('add, list or remove PNG patterns that fill polygons');

  defineCommand(pattern, 'add <name> <png>', `store a PNG of up to ${MAX_PATTERN_SIDE} px a side`).action(
    async (name: string, file: string, options: CommonOptions) => {
      // One byte past the limit is enough to refuse a larger file.
      const bytes = await buffer(createReadStream(file, { end: MAX_PATTERN_BYTES }));
      const added = await withStore(options, (pixelquad) => pixelquad.pattern.add(name, bytes));
      report(options, added, `Added ${name} (${added.width} by ${added.height} px). Draw with it as ?pattern=${name}`);
    },
  );

  defineCommand(pattern, 'list', 'list the stored patterns').action(async (options: CommonOptions) => {
    const names = await withStore(options, (pixelquad) => pixelquad.pattern.list());
    report(options, names, names.join('\n') || 'There are no stored patterns.');
  });

  defineCommand(pattern, 'remove <name>', 'remove a pattern').action(async (name: string, options: CommonOptions) => {
    await withStore(options, (pixelquad) => pixelquad.pattern.remove(name));
    report(options, { name }, `Removed ${name}`);
  });
}
