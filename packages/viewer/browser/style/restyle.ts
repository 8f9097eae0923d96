// Which controls a layer offers, and what becomes of its style when the mode changes.
import type { DatasetSummary } from '../../../http/protocol/documents.ts';
import { MODES, type Mode, type Parameter, parametersOf, REGION_AGGREGATES } from '../../../render/style/parameters.ts';
import type { Style } from '../state/state.ts';

export const modeOf = (style: Style): Mode => MODES.find((mode) => mode === style.mode) ?? 'shape';

export function fieldNames(dataset: DatasetSummary, type: 'number' | 'category'): string[] {
  return dataset.fields.filter((field) => field.type === type).map((field) => field.name);
}

/** Names what a mode needs and the dataset lacks, if anything. */
export function lackingFor(dataset: DatasetSummary, mode: Mode): string | undefined {
  if (mode === 'dots' && dataset.kinds.polygons === 0) return 'polygons';
  const field = parametersOf(mode).find((parameter) => parameter.type === 'field');
  const needed = field?.type === 'field' && field.required ? field.fieldType : undefined;
  return needed && fieldNames(dataset, needed).length === 0 ? `a ${needed} field` : undefined;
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

/** These parameters refer to the values of one field. */
const OF_VALUES = ['colors', 'only', 'markers', 'domain', 'per'];

/** Changes the field, and drops the parameters that refer to values of the old one. */
export function withField(style: Style, field: string): Style {
  const { field: _field, aggregate, breaks, ...others } = style;
  const next = Object.fromEntries(Object.entries(others).filter(([name]) => !OF_VALUES.includes(name)));
  if (breaks && !listsBreaks(breaks)) next.breaks = breaks;
  if (field && aggregate) next.aggregate = aggregate;
  return field ? { ...next, field } : next;
}

/** One symbol for each feature leaves nothing to cluster, so `each` replaces `size`. */
export function withEach(style: Style, each: boolean): Style {
  const { each: _each, size: _size, ...next } = style;
  return each ? { ...next, each: 'true' } : next;
}

/** The mode's parameters that are set or that can affect how this dataset is drawn. */
export function controlsOf(style: Style, dataset: DatasetSummary): Parameter[] {
  const mode = modeOf(style);
  const { points, lines, polygons } = dataset.kinds;
  const drawsGeometry = mode !== 'symbol' && mode !== 'heat' && mode !== 'dots';
  const simplified = dataset.generalize !== null && dataset.generalize !== 'gap';
  const matters: Record<string, boolean> = {
    radius: !drawsGeometry || points > 0,
    width: !drawsGeometry || lines + polygons > 0,
    fill: !drawsGeometry || polygons > 0,
    color: (mode !== 'category' && mode !== 'choropleth') || points + lines === 0,
    marker: !drawsGeometry || points > 0,
    size: style.each !== 'true',
    pattern: polygons > 0,
    aggregate: 'field' in style,
    classes: !listsBreaks(style.breaks),
    merge: dataset.generalize === 'gap',
    simplify: simplified,
    lens: simplified,
  };
  const shown = parametersOf(mode).filter((parameter) => {
    if (parameter.type === 'field') return fieldNames(dataset, parameter.fieldType).length > 0;
    return parameter.name in style || (matters[parameter.name] ?? true);
  });
  if (mode !== 'choropleth' || dataset.generalize === 'gap') return shown;
  return shown.map((parameter) =>
    parameter.name === 'aggregate' && parameter.type === 'choice'
      ? { ...parameter, choices: parameter.choices.filter((choice) => !REGION_AGGREGATES.includes(choice)) }
      : parameter,
  );
}
