import type { FieldSpec } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { IndexOptions } from './job.ts';

type AppendTarget = Pick<Manifest, 'name' | 'fields' | 'generalize' | 'leafSize'>;

const listed = (fields: readonly FieldSpec[]): string =>
  fields.map(({ name, type }) => `${name}:${type}`).join(', ') || 'none';

/** An append takes the fields and the generalization method of its dataset. Options may repeat them but not change them. */
export function optionsForAppend(options: IndexOptions, head: AppendTarget | undefined): IndexOptions {
  if (!head) return options;
  const fields = head.fields.map(({ name, type }) => `${name}:${type}`);
  const unknown = options.fields?.find(
    (field) => !fields.includes(field) && !head.fields.some(({ name }) => name === field),
  );
  if (unknown !== undefined) {
    throw new UserError(
      `An append cannot add or change the field ${JSON.stringify(unknown)}: the fields of ${head.name} are ${listed(head.fields)}. Leave out --field, or index it again without --append.`,
    );
  }
  checkAppendable(head, { fields: head.fields, generalize: options.generalize ?? head.generalize });
  return { ...options, fields, generalize: head.generalize, leafSize: options.leafSize ?? head.leafSize };
}

export function checkAppendable(
  head: AppendTarget,
  added: { fields: readonly FieldSpec[] } & Pick<Manifest, 'generalize'>,
): void {
  if (listed(added.fields) !== listed(head.fields)) {
    throw new UserError(
      `The append has the fields ${listed(added.fields)}, but those of ${head.name} are now ${listed(head.fields)}. Run it again.`,
    );
  }
  if (added.generalize !== head.generalize) {
    throw new UserError(
      `An append cannot change --generalize, which is ${head.generalize ?? 'not set'} for ${head.name}. Leave it out, or index again without --append.`,
    );
  }
}
