import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { UserError } from '../../packages/core/validation/errors.ts';
import { withInputs } from '../../packages/indexer/input/find-inputs.ts';
import { READER_FLAGS } from '../../packages/readers/base/flags.ts';
import { readFiles } from '../support/read-files.ts';

// Each input shows one fault that other map tools have had. expected.json gives its flags and its right result.
const folder = join(import.meta.dirname, '../fixtures/inputs');
const cases = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));

function optionsOf(flags) {
  const options = {};
  for (let at = 0; at < flags.length; at += 2) {
    const { option, repeatable } = READER_FLAGS.find((flag) => flag.flags.startsWith(`${flags[at]} `));
    options[option] = repeatable ? [...(options[option] ?? []), flags[at + 1]] : flags[at + 1];
  }
  return options;
}

async function valueAt(path, options, { at, field }) {
  const files = await withInputs([path], async (inputs) => inputs.map(({ name }) => [name, readFileSync(name)]));
  const { rows, fields } = await readFiles(Object.fromEntries(files), options);
  const row = rows.find(({ shape }) => shape === `points ${at.join(' ')}`);
  return row.values[fields.findIndex(({ name }) => name === field)];
}

/** The only case whose right result may be a refusal and is one. */
const REFUSED = 'sites.gdb.zip';

test.each(cases)(
  '$input: $right',
  async ({ input, flags, features, bounds, degrees = 1e-4, skipped = 0, value, or_refuse }) => {
    const [path, options] = [join(folder, input), optionsOf(flags)];
    const pixelquad = await Pixelquad.open({ store: new MemoryStore(), workers: 0 });
    const indexing = pixelquad.index('case', path, options).finally(() => pixelquad.close());
    if (input === REFUSED) {
      await expect(indexing).rejects.toThrow(UserError);
      return expect(indexing).rejects.toThrow(new RegExp(`File Geodatabase.*${or_refuse}`));
    }
    const result = await indexing;
    expect([result.features, result.skipped]).toEqual([features, skipped]);
    for (const [i, edge] of bounds.entries())
      expect(Math.abs(result.bounds[i] - edge), `${result.bounds}`).toBeLessThan(degrees);
    if (value?.starts) expect(await valueAt(path, options, value)).toMatch(new RegExp(`^${value.starts}`));
    else if (value) expect(await valueAt(path, options, value)).toBe(value.equals);
  },
);
