import type { Legend } from '../../../http/protocol/documents.ts';
import { MARKERS, type Marker } from '../../../render/style/markers.ts';
import { escapeListItem, MISSING_NAME, OTHER_NAME, splitList } from '../../../render/style/parameters.ts';
import type { OpenLayer } from '../client/datasets.ts';
import { formatFigure } from '../widgets/format.ts';
import { ColourPicker, Select } from '../widgets/inputs.tsx';

const MAX_LISTED = 100;
const SYMBOLS: Record<Marker, string> = {
  circle: '●',
  square: '■',
  triangle: '▲',
  diamond: '◆',
  cross: '✚',
  star: '★',
};

interface CategoriesProps {
  layer: OpenLayer;
  legend?: Legend;
  set: (name: string, value: string) => void;
}

/** One list that edits `colors`, `markers` and `only`. */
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
  const pairsOf = (name: string) => (style[name] ? splitList(style[name]) : []);
  const isPairOf = (value: string) => (pair: string) => pair.slice(0, pair.lastIndexOf(':')) === value;
  const assign = (name: 'colors' | 'markers', value: string, choice: string) => {
    const others = pairsOf(name).filter((pair) => !isPairOf(value)(pair));
    set(name, [...others, ...(choice ? [`${value}:${choice}`] : [])].map(escapeListItem).join());
  };
  const markerOf = (value: string) => pairsOf('markers').find(isPairOf(value))?.split(':').at(-1) ?? '';
  const listed = categories.slice(0, MAX_LISTED);
  // Unticking one of very many categories would put all the others into every tile's URL.
  const canUntick = categories.length <= MAX_LISTED || Boolean(style.only);
  return (
    <fieldset class="categories">
      <legend>Categories</legend>
      <ul>
        {listed.map(({ value, count }) => (
          <li key={value}>
            <ColourPicker
              label={`Colour of ${value}`}
              value={legend?.entries.find((entry) => entry.value === value)?.color ?? ''}
              onChange={(colour) => assign('colors', value, colour)}
            />
            {dataset.kinds.points > 0 && (
              <Select
                aria-label={`Marker of ${value}`}
                value={markerOf(value)}
                options={[
                  { value: '', label: SYMBOLS[style.marker as Marker] ?? SYMBOLS.circle },
                  ...MARKERS.map((name) => ({ value: name, label: `${SYMBOLS[name]}\u2003${name}` })),
                ]}
                onChange={(marker) => assign('markers', value, marker)}
              />
            )}
            <label title={value}>
              <input
                type="checkbox"
                checked={shown.includes(value)}
                disabled={!canUntick}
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
      {categories.length > MAX_LISTED && (
        <p class="hint">Find the other {formatFigure(categories.length - MAX_LISTED)} in Filters.</p>
      )}
      {style.only && (
        <button type="button" class="link" onClick={() => set('only', '')}>
          Show all
        </button>
      )}
    </fieldset>
  );
}
