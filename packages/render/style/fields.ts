import type { CategoryField } from '../../core/fields/category.ts';
import type { NumberField } from '../../core/fields/number.ts';
import { ParameterError, quote } from '../../core/validation/query.ts';
import type { Field, Manifest } from '../../dataset/layout/manifest.ts';

interface FieldsByType {
  number: NumberField;
  category: CategoryField;
}

/** The named field and its position, which must be of the type that the style needs. */
export function findField<Type extends keyof FieldsByType>(
  summary: Pick<Manifest, 'name' | 'fields'>,
  name: string | undefined,
  type: Type,
): { index: number; field: FieldsByType[Type] } {
  const fits = (field?: Field): field is FieldsByType[Type] => field?.type === type;
  const index = summary.fields.findIndex((field) => field.name === name);
  const field: Field | undefined = summary.fields[index];
  if (fits(field)) return { index, field };
  const problem = field
    ? `field ${quote(field.name)} is of type ${field.type}, and this style needs a ${type}`
    : `${summary.name} has no field ${quote(name ?? '')}`;
  const allowed = summary.fields.filter(fits).map((other) => quote(other.name));
  throw new ParameterError('field', problem, allowed.join(', ') || `none; index it with --field <name>:${type}`);
}

/** The position of the number field that weighs features, if there is one. */
export function findWeight(summary: Pick<Manifest, 'name' | 'fields'>, name: string | undefined): number | undefined {
  return name === undefined ? undefined : findField(summary, name, 'number').index;
}
