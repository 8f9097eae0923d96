import { ParameterError, quote } from '../../core/validation/query.ts';
import type { CategoryField, Field, Manifest, NumberField } from '../../dataset/layout/manifest.ts';

interface FieldsByType {
  number: NumberField;
  category: CategoryField;
}

/** The named field and its position, which must be of the type that the style needs. */
export function findField<Type extends keyof FieldsByType>(
  manifest: Manifest,
  name: string | undefined,
  type: Type,
): { index: number; field: FieldsByType[Type] } {
  const fits = (field?: Field): field is FieldsByType[Type] => field?.type === type;
  const index = manifest.fields.findIndex((field) => field.name === name);
  const field: Field | undefined = manifest.fields[index];
  if (fits(field)) return { index, field };
  const problem = field
    ? `field ${quote(field.name)} is of type ${field.type}, and this style needs a ${type}`
    : `${manifest.name} has no field ${quote(name ?? '')}`;
  const allowed = manifest.fields.filter(fits).map((other) => quote(other.name));
  throw new ParameterError('field', problem, allowed.join(', ') || `none; index it with --field <name>:${type}`);
}

/** The position of the number field that weighs features, if there is one. */
export function findWeight(manifest: Manifest, name: string | undefined): number | undefined {
  return name === undefined ? undefined : findField(manifest, name, 'number').index;
}
