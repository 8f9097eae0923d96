import { UserError } from '../../core/validation/errors.ts';
import { NoFeaturesError } from '../base/faults.ts';
import { quote, quoteList } from '../base/messages.ts';
import { findName } from './fields.ts';

export class UnknownLayerError extends UserError {}

/** The layers that `--layer` names. Without it there must be only one. */
export function chooseLayers(container: string, names: string[], wanted: string | undefined): string[] {
  if (names.length === 0) throw new NoFeaturesError(`${container} has no layer of features.`);
  if (wanted === '*' || (wanted === undefined && names.length === 1)) return names;
  if (wanted === undefined) {
    throw new UserError(
      `${container} has ${names.length} layers: ${quoteList(names)}. Choose with --layer <name>, or take them all with --layer '*'.`,
    );
  }
  const chosen = (findName(names, wanted) >= 0 ? [wanted] : wanted.split(',')).map((name) => {
    const index = findName(names, name);
    if (index < 0)
      throw new UnknownLayerError(
        `${container} has no layer ${quote(name)}. Give --layer one of: ${quoteList(names)}.`,
      );
    return names[index];
  });
  return [...new Set(chosen)];
}
