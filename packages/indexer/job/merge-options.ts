// Checks --importance and --merge-by, and turns them into the fields that they imply and the settings of a manifest.

import { UserError } from '../../core/validation/errors.ts';
import type { Field, Manifest } from '../../dataset/layout/manifest.ts';
import { parseFactor } from '../../generalize/merge/importance.ts';
import { type ImpliedField, positionOf, withImpliedField } from '../input/implied-fields.ts';

export interface MergeOptions {
  /**
   * With `generalize: 'gap'`, a weight that multiplies area: a number column, or a category column with weights, as
   * `use:park=5,road=0.5`. Several multiply.
   */
  importance?: string | string[];
  /** With `generalize: 'gap'`, a category column whose equal neighbours merge first. */
  mergeBy?: string;
}

type MergeSettings = Pick<Manifest, 'importance' | 'mergeBy'>;

export function mergeSettingsOf({ importance = [], mergeBy }: MergeOptions): MergeSettings {
  const list = [importance].flat();
  if (list.some((each) => typeof each !== 'string')) {
    throw new UserError(`importance is ${JSON.stringify(importance)}. Give a column's name, or a list of them.`);
  }
  if (mergeBy !== undefined && (typeof mergeBy !== 'string' || !mergeBy.trim())) {
    throw new UserError('--merge-by names no column. Give the name of one.');
  }
  return { importance: list.length > 0 ? list : undefined, mergeBy: mergeBy?.replace(/:category$/, '').trim() };
}

/** Adds the implied fields to the options of a new dataset. */
export function withMergeFields<T extends MergeOptions & { generalize?: string; fields?: string[] }>(options: T): T {
  const { importance = [], mergeBy } = mergeSettingsOf(options);
  const implied = importance.map(parseFactor).map(
    ({ name, types }): ImpliedField => ({
      name,
      type: types ? 'category' : 'number',
      flag: '--importance',
      fixes: { category: `Give its values weights, as in --importance ${name}:park=5,road=0.5` },
    }),
  );
  if (mergeBy) implied.push({ name: mergeBy, type: 'category', flag: '--merge-by' });
  if (implied.length === 0) return options;
  if (options.generalize !== 'gap') {
    const has = options.generalize ? `--generalize ${options.generalize} merges nothing` : 'nothing merges without it';
    throw new UserError(`${implied[0].flag} needs --generalize gap, and ${has}. Give --generalize gap.`);
  }
  return { ...options, fields: implied.reduce(withImpliedField, options.fields ?? []) };
}

/** Refuses a weight that no feature of a new dataset has, and returns a warning for each type that none has. */
export function checkImportance({ importance = [] }: MergeSettings, fields: readonly Field[]): string[] {
  return importance.map(parseFactor).flatMap(({ name, types }) => {
    const field = fields[positionOf(fields, name)];
    if (field.type === 'number' && field.count === 0) {
      throw new UserError(
        `--importance needs numbers, and ${JSON.stringify(name)} has none. If it is a category, give its values weights, as in --importance ${name}:park=5,road=0.5.`,
      );
    }
    if (field.type !== 'category' || field.other > 0) return [];
    return [...(types?.keys() ?? [])]
      .filter((type) => !field.categories.some(({ value }) => value === type))
      .map((type) => `--importance weighs ${JSON.stringify(type)}, but no feature has that ${field.name}.`);
  });
}

/** Every segment of a dataset merges alike, so a change must have the settings of its dataset. */
export function checkSameMerging(head: MergeSettings & Pick<Manifest, 'name' | 'fields'>, added: MergeSettings): void {
  const meaningOf = ({ importance = [], mergeBy }: MergeSettings): string => {
    const factors = importance
      .map(parseFactor)
      .map(({ name, types }) => JSON.stringify([positionOf(head.fields, name), [...(types ?? [])].sort()]));
    return JSON.stringify([factors.sort(), mergeBy && positionOf(head.fields, mergeBy)]);
  };
  if (meaningOf(added) === meaningOf(head)) return;
  const flags = (head.importance ?? []).map((factor) => `--importance ${factor}`);
  if (head.mergeBy) flags.push(`--merge-by ${head.mergeBy}`);
  throw new UserError(
    `An append cannot change --importance or --merge-by, and ${head.name} was indexed with ${flags.join(' ') || 'neither'}. Leave them out, or index it again without --append.`,
  );
}
