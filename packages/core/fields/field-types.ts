import { CATEGORY, type CategoryField } from './category.ts';
import type { Column, FieldSpec, FieldType, Value } from './columns.ts';
import type { FieldKind } from './field-kind.ts';
import { NUMBER, type NumberField, type NumberInfo } from './number.ts';
import { TEXT, type TextField } from './text.ts';
import { TIME, type TimeField, type TimeInfo } from './time.ts';

/** A field with the summary of its values. */
export type Field = NumberField | CategoryField | TextField | TimeField;
export type FieldInfo = NumberInfo | CategoryField | TextField | TimeInfo;

/** What rasterizing must know of a field. */
export interface GridField {
  type: FieldType;
  categories?: readonly { readonly value: string }[];
}

const KINDS: Record<FieldType, FieldKind<Field, FieldInfo>> = {
  number: NUMBER,
  category: CATEGORY,
  text: TEXT,
  time: TIME,
};

export const kindOf = ({ type }: { type: FieldType }): FieldKind<Field, FieldInfo> => KINDS[type];

/** The positions of the fields that a Grid can hold; with `plane`, only of those in that kind of plane. */
export function fieldsWithPlane(fields: readonly GridField[], plane?: 'numbers' | 'categories'): number[] {
  return [...fields.keys()].filter((i) => (plane ? kindOf(fields[i]).plane === plane : kindOf(fields[i]).plane));
}

export const emptyField = (spec: FieldSpec): Field => kindOf(spec).describe(spec.name);
export const describeColumn = (spec: FieldSpec, column: Column): Field => kindOf(spec).describe(spec.name, column);
export const addFields = (a: Field, b: Field): Field => kindOf(a).add(a, b);
export const extendField = (published: Field, added: Field): Field =>
  (kindOf(published).extend ?? addFields)(published, added);

/** The values of one feature by the names of their fields, as JSON answers give them. */
export function propertiesOf(
  fields: readonly FieldSpec[],
  valueAt: (field: number) => Value | undefined,
): Record<string, Value> {
  return Object.fromEntries(
    fields.map((field, i) => {
      const value = valueAt(i) ?? null;
      return [field.name, value === null ? null : (kindOf(field).toJson?.(value) ?? value)];
    }),
  );
}

export const fieldInfo = (field: Field): FieldInfo => kindOf(field).info(field);
