import type { Legend } from '../../../http/protocol/documents.ts';
import { escapeListItem, MISSING_NAME, OTHER_NAME, splitList } from '../../../render/style/parameters.ts';
import type { OpenLayer } from '../client/datasets.ts';
import { formatFigure } from '../widgets/format.ts';
import { ColourPicker } from '../widgets/inputs.tsx';

interface CategoriesProps {
  layer: OpenLayer;
  legend?: Legend;
  set: (name: string, value: string) => void;
}

/** One list that edits both `colors` and `only`. */
export function Categories({ layer: { dataset, style }, legend, set }: CategoriesProps) {
  const field = dataset.fields.find(({ name }) => name === style.field);
  if (field?.type !== 'category') return null;
  const valued = field.categories.reduce((total, { count }) => total + count, field.other);
  const rest = [
    { value: OTHER_NAME, count: field.other },
    { value: MISSING_NAME, count: dataset.features - valued },
  ];
  const categories = [...field.categories, ...rest.filter(({ count }) => count > 0)];
  const shown = style.only ? splitList(style.only) : categories.map(({ value }) => value);
  const show = (values: string[]) =>
    set('only', values.length === categories.length ? '' : values.map(escapeListItem).join());
  const recolour = (value: string, colour: string) => {
    const pairs = style.colors ? splitList(style.colors) : [];
    const others = pairs.filter((pair) => pair.slice(0, pair.lastIndexOf(':')) !== value);
    set('colors', [...others, `${value}:${colour}`].map(escapeListItem).join());
  };
  return (
    <fieldset class="categories">
      <legend>Categories</legend>
      <ul>
        {categories.map(({ value, count }) => (
          <li key={value}>
            <ColourPicker
              label={`Colour of ${value}`}
              value={legend?.entries.find((entry) => entry.value === value)?.color ?? ''}
              onChange={(colour) => recolour(value, colour)}
            />
            <label title={value}>
              <input
                type="checkbox"
                checked={shown.includes(value)}
                onChange={({ currentTarget: { checked } }) =>
                  show(checked ? [...shown, value] : shown.filter((v) => v !== value))
                }
              />
              <span>{value}</span>
            </label>
            <button type="button" class="link" aria-label={`Only ${value}`} onClick={() => show([value])}>
              only
            </button>
            <small>{formatFigure(count)}</small>
          </li>
        ))}
      </ul>
      {style.only && (
        <button type="button" class="link" onClick={() => set('only', '')}>
          Show all
        </button>
      )}
    </fieldset>
  );
}
