import { UserError } from '../../core/validation/errors.ts';
import { READER_FLAGS } from '../../readers/base/flags.ts';
import type { ListedObject, Store } from '../../store/store.ts';
import type { IndexOptions } from '../job/job.ts';

const MAX_BYTES = 65_536;

const KINDS = {
  text: (value: unknown) => typeof value === 'string',
  'a whole number above 0': (value: unknown) => Number.isSafeInteger(value) && Number(value) > 0,
  'true or false': (value: unknown) => typeof value === 'boolean',
  'a list of text': (value: unknown) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
  'text or a list of text': (value: unknown) => [value].flat().every((item) => typeof item === 'string'),
};
type Kind = keyof typeof KINDS;

const OPTIONS = new Map<string, Kind>([
  ...READER_FLAGS.map(({ option, flags, repeatable }): [string, Kind] => [
    option,
    repeatable ? 'a list of text' : flags.includes('<') ? 'text' : 'true or false',
  ]),
  ['key', 'text'],
  ['time', 'text'],
  ['facets', 'a list of text'],
  ['generalize', 'text'],
  ['importance', 'text or a list of text'],
  ['mergeBy', 'text'],
  ['attribution', 'text'],
  ['leafSize', 'a whole number above 0'],
  ['splitBytes', 'a whole number above 0'],
  ['chunkBytes', 'a whole number above 0'],
  ['sliceBytes', 'a whole number above 0'],
  ['shardBytes', 'a whole number above 0'],
  ['maxUnsplitBytes', 'a whole number above 0'],
]);

/** The options in a dataset's `pixelquad.json`. They have the names that the library gives them. */
export async function readUploadOptions(store: Store, { key, size }: ListedObject): Promise<IndexOptions> {
  const example = 'It holds index options, such as {"fields": ["population:number"]}.';
  if (size > MAX_BYTES) throw new UserError(`${key} is larger than ${MAX_BYTES} bytes. ${example}`);
  const bytes = (await store.get(key))?.bytes;
  // Windows PowerShell saves text as UTF-16.
  const text = new TextDecoder(bytes?.[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
  let options: unknown;
  try {
    options = JSON.parse(text);
  } catch (error) {
    throw new UserError(`${key} is not JSON: ${(error as Error).message}. ${example}`);
  }
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new UserError(`${key} is not a JSON object. ${example}`);
  }
  for (const [name, value] of Object.entries(options)) {
    const kind = OPTIONS.get(name);
    if (!kind) {
      throw new UserError(
        `${key} has an unknown option ${JSON.stringify(name)}. Use ${[...OPTIONS.keys()].join(', ')}.`,
      );
    }
    if (!KINDS[kind](value)) throw new UserError(`"${name}" in ${key} is ${JSON.stringify(value)}. Give ${kind}.`);
  }
  return options;
}
