import type { FieldType } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import { findName, parseFieldRequests } from '../../readers/layer/fields.ts';

/** A field that a flag needs. `fixes` says what to do when `--field` gives it one of these other types. */
export interface ImpliedField {
  name: string;
  type: FieldType;
  flag: string;
  fixes?: Partial<Record<FieldType, string>>;
}

/** The values of `--field`, with the implied field added or given its type. */
export function withImpliedField(fields: readonly string[], { name, type, flag, fixes }: ImpliedField): string[] {
  const requests = parseFieldRequests(fields);
  const at = positionOf(requests, name);
  const stated = requests[at]?.type ?? type;
  if (stated !== type) {
    const fix = fixes?.[stated] ?? 'Leave its type out of --field';
    throw new UserError(
      `${flag} needs ${JSON.stringify(name)} as a ${type} field, but it is given as ${stated}. ${fix}.`,
    );
  }
  return fields.toSpliced(at < 0 ? fields.length : at, 1, `${requests[at]?.name ?? name}:${type}`);
}

/** The position of the field that a flag names, or -1. */
export const positionOf = (fields: readonly { name: string }[], name: string): number =>
  findName(
    fields.map((field) => field.name),
    name,
  );
