import { UserError } from '../../../core/validation/errors.ts';
import { quote } from '../../base/messages.ts';
import type { Tags } from './elements.ts';

/** Tags about the editing history, which do not make an element a feature. */
const BOOKKEEPING = /^(created_by|source|source:.*|converted_by|note|fixme|FIXME|attribution|odbl|tiger:.*)$/;

/** Keys that make a closed way an area whatever their value. */
const AREA_KEY =
  /^(amenity|area:highway|boundary|building(:part)?|craft|golf|historic|indoor|landcover|landuse|military|office|place|public_transport|shop|sport|tourism|water|wetland)$/;

/** Keys that make a closed way an area, and the values that do not. */
const AREA_KEYS = new Map([
  ['aeroway', ['taxiway', 'runway']],
  ['leisure', ['track', 'slipway']],
  ['man_made', ['cutline', 'embankment', 'pipeline']],
  ['natural', ['coastline', 'cliff', 'ridge', 'arete', 'tree_row']],
]);

/** Keys of lines, and the values that are areas all the same. */
const AREA_VALUES = new Map([
  ['highway', ['services', 'rest_area', 'platform']],
  ['power', ['plant', 'substation', 'generator', 'transformer']],
  ['railway', ['station', 'turntable', 'roundhouse', 'platform']],
  ['waterway', ['riverbank', 'dock', 'boatyard', 'dam']],
]);

/** Whether a closed way is an area, like a building, and not a loop, like a roundabout. */
export function isArea(tags: Tags): boolean {
  if (tags.has('area')) return tags.get('area') !== 'no';
  for (const [key, value] of tags) {
    if (value === 'no') continue;
    if (AREA_KEY.test(key)) return true;
    if (AREA_KEYS.get(key)?.includes(value) === false || AREA_VALUES.get(key)?.includes(value)) return true;
  }
  return false;
}

/** Whether an element is a feature: it matches one of the filters, or with none, it has a tag that describes it. */
export function tagFilter(filters: readonly string[] = []): (tags: Tags) => boolean {
  const rules = filters.map((filter) => {
    const [, key, values] = /^([^=]*)(?:=(.*))?$/s.exec(filter) ?? [];
    if (!key || values === '')
      throw new UserError(`--tag ${quote(filter)} is not a filter. Write it as key or key=value,value.`);
    return { key, values: values === '*' ? undefined : values?.split(',') };
  });
  if (rules.length === 0) return (tags) => [...tags.keys()].some((key) => !BOOKKEEPING.test(key));
  return (tags) =>
    rules.some(({ key, values }) => {
      const value = tags.get(key);
      return value !== undefined && (values?.includes(value) ?? true);
    });
}
