import type { FieldKind } from './field-kind.ts';

/** Text is stored with each feature, and is never aggregated. */
export interface TextField {
  name: string;
  type: 'text';
}

export const TEXT: FieldKind<TextField, TextField> = {
  storage: 'strings',
  describe: (name) => ({ name, type: 'text' }),
  add: (a) => a,
  info: (field) => field,
};
