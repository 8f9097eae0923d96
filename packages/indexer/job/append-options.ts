import type { FieldSpec } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { parseFieldRequests } from '../../readers/layer/fields.ts';
import { checkAxisOptions, checkSameAxes, withAxisFields } from '../slices/options.ts';
import type { IndexOptions } from './job.ts';
import { checkSameMerging, mergeSettingsOf, withMergeFields } from './merge-options.ts';

type AppendTarget = Pick<
  Manifest,
  'name' | 'fields' | 'generalize' | 'importance' | 'mergeBy' | 'leafSize' | 'key' | 'time' | 'facets' | 'hasSources'
>;

const listed = (fields: readonly FieldSpec[]): string =>
  fields.map(({ name, type }) => `${name}:${type}`).join(', ') || 'none';

/** An append takes the fields and the generalization method of its dataset. Options may repeat them but not change them. */
export function optionsForAppend(options: IndexOptions, head: AppendTarget | undefined): IndexOptions {
  if (!head) return withKeyField(withMergeFields(withAxisFields(options)));
  const fields = head.fields.map(({ name, type }) => `${name}:${type}`);
  const unknown = options.fields?.find(
    (field) => !fields.includes(field) && !head.fields.some(({ name }) => name === field),
  );
  if (unknown !== undefined) {
    throw new UserError(
      `An append cannot add or change the field ${JSON.stringify(unknown)}: the fields of ${head.name} are ${listed(head.fields)}. Leave out --field, or index it again without --append.`,
    );
  }
  checkAxisOptions(head, options);
  const { importance = head.importance, mergeBy = head.mergeBy } = mergeSettingsOf(options);
  checkAppendable(head, { ...head, generalize: options.generalize ?? head.generalize, importance, mergeBy });
  return {
    ...options,
    fields,
    allFields: false,
    key: keyForAppend(options, head),
    generalize: head.generalize,
    importance: head.importance,
    mergeBy: head.mergeBy,
    leafSize: options.leafSize ?? head.leafSize,
  };
}

/** The key is kept as a field. It is text unless it is given a type, since only text holds every identifier exactly. */
function withKeyField(options: IndexOptions): IndexOptions {
  const { key: given, fields = [] } = options;
  if (given === undefined) return options;
  const key = given.trim();
  if (key === '') throw new UserError('--key names no column. Give the column that names each feature.');
  const requests = parseFieldRequests(fields);
  const at = requests.findIndex(({ name }) => name === key);
  if (requests[at]?.type) return { ...options, key };
  return { ...options, key, fields: fields.toSpliced(at < 0 ? fields.length : at, 1, `${key}:text`) };
}

function keyForAppend({ key }: IndexOptions, head: AppendTarget): string | undefined {
  const kept = head.key === undefined ? undefined : head.fields[head.key].name;
  if (key === undefined || key === kept) return kept;
  if (kept !== undefined) {
    throw new UserError(
      `An append cannot change the key of ${head.name} from ${JSON.stringify(kept)} to ${JSON.stringify(key)}. Leave out --key, or index it again without --append.`,
    );
  }
  if (head.fields.some(({ name }) => name === key)) return key;
  throw new UserError(
    `${head.name} was indexed without the column ${JSON.stringify(key)}, so its features have no such key. Index it again with --key ${key} and without --append.`,
  );
}

export function checkAppendable(
  head: AppendTarget,
  added: { fields: readonly FieldSpec[] } & Omit<AppendTarget, 'name' | 'fields' | 'leafSize'>,
): void {
  if (listed(added.fields) !== listed(head.fields)) {
    throw new UserError(
      `The change was made for the fields ${listed(added.fields)}, but those of ${head.name} are now ${listed(head.fields)}. Run it again.`,
    );
  }
  if ((head.key !== undefined && added.key !== head.key) || !added.hasSources !== !head.hasSources) {
    throw new UserError(`${head.name} was indexed again meanwhile. Run the command again.`);
  }
  checkSameAxes(head, added);
  checkSameMerging(head, added);
  if (added.generalize !== head.generalize) {
    throw new UserError(
      `An append cannot change --generalize, which is ${head.generalize ?? 'not set'} for ${head.name}. Leave it out, or index again without --append.`,
    );
  }
}
