// Which controls a layer offers, and what becomes of its style when the mode changes.
import type { DatasetSummary } from '../../../http/protocol/documents.ts';
import { MODES, type Mode, type Parameter, parametersOf } from '../../../render/style/parameters.ts';
import type { Style } from '../state/state.ts';

export const modeOf = (style: Style): Mode => MODES.find((mode) => mode === style.mode) ?? 'shape';

export function fieldNames(dataset: DatasetSummary, type: 'number' | 'category'): string[] {
  return dataset.fields.filter((field) => field.type === type).map((field) => field.name);
}

/** The type of field that a mode needs and the dataset lacks, if any. */
export function lackingField(dataset: DatasetSummary, mode: Mode): string | undefined {
  const field = parametersOf(mode).find((parameter) => parameter.type === 'field');
  const needed = field?.type === 'field' && field.required ? field.fieldType : undefined;
  return needed && fieldNames(dataset, needed).length === 0 ? needed : undefined;
}

/** Keeps each parameter that means the same in the new mode, and picks a field where the mode needs one. */
export function withMode(style: Style, mode: Mode, dataset: DatasetSummary): Style {
  const next: Style = mode === 'shape' ? {} : { mode };
  for (const parameter of parametersOf(mode)) {
    const { name } = parameter;
    if (parameter.type === 'field') {
      const names = fieldNames(dataset, parameter.fieldType);
      if (names.includes(style.field)) next.field = style.field;
      else if (parameter.required) next.field = names[0];
    } else if (name in style && name !== 'mode' && name !== 'domain' && parameter.modes.includes(modeOf(style))) {
      next[name] = style[name];
    }
  }
  return next;
}

const listsBreaks = (breaks = ''): boolean => /\d/.test(breaks);

/** A list of breaks implies the number of classes, so it replaces `classes`. */
export function withBreaks(style: Style, breaks: string): Style {
  const { breaks: _breaks, classes, ...next } = style;
  return { ...next, ...(classes && !listsBreaks(breaks) && { classes }), ...(breaks && { breaks }) };
}

/** Changes the field, and drops the parameters that refer to values of the old one. */
export function withField(style: Style, field: string): Style {
  const { field: _field, colors: _colors, only: _only, domain: _domain, aggregate, breaks, ...next } = style;
  if (breaks && !listsBreaks(breaks)) next.breaks = breaks;
  if (field && aggregate) next.aggregate = aggregate;
  return field ? { ...next, field } : next;
}

/** The mode's parameters that are set or that can affect how this dataset is drawn. */
export function controlsOf(style: Style, dataset: DatasetSummary): Parameter[] {
  const mode = modeOf(style);
  const { points, lines, polygons } = dataset.kinds;
  const drawsGeometry = mode !== 'symbol' && mode !== 'heat';
  const simplified = dataset.generalize !== null && dataset.generalize !== 'gap';
  const matters: Record<string, boolean> = {
    radius: !drawsGeometry || points > 0,
    width: !drawsGeometry || lines + polygons > 0,
    fill: !drawsGeometry || polygons > 0,
    color: (mode !== 'category' && mode !== 'choropleth') || points + lines === 0,
    pattern: polygons > 0,
    aggregate: 'field' in style,
    classes: !listsBreaks(style.breaks),
    merge: dataset.generalize === 'gap',
    simplify: simplified,
    lens: simplified,
  };
  return parametersOf(mode).filter((parameter) => {
    if (parameter.type === 'field') return fieldNames(dataset, parameter.fieldType).length > 0;
    return parameter.name in style || (matters[parameter.name] ?? true);
  });
}
