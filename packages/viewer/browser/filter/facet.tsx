import { useState } from 'preact/hooks';
import { MISSING_NAME } from '../../../render/style/parameters.ts';
import type { Histogram } from '../../../stats/query/documents.ts';
import { type OpenLayer, useHistogram } from '../client/datasets.ts';
import { binKey, layerFilter, withFacet } from '../state/facets.ts';
import { formatFigure } from '../widgets/format.ts';
import { Icon } from '../widgets/icons.tsx';

/** A list shows this many rows at first, and this many more at each press of "more". */
const FIRST_ROWS = 8;
const MORE_ROWS = 50;
/** The bins of a number field that was not indexed with edges. */
const NUMBER_BINS = 8;

interface Row {
  /** The row's name in the URL. */
  key: string;
  label: string;
  count: number;
}

function binLabel(from: number | null, to: number | null): string {
  if (from === null) return `under ${formatFigure(to)}`;
  return to === null ? `${formatFigure(from)} or more` : `${formatFigure(from)} to under ${formatFigure(to)}`;
}

/** Categories are ordered by their counts in the whole dataset, so that rows stay in place as filters change. */
function rowsOf(histogram: Histogram, { dataset }: OpenLayer): Row[] {
  const field = dataset.fields.find(({ name }) => name === histogram.field);
  const missing = histogram.missing > 0 ? [{ key: MISSING_NAME, label: MISSING_NAME, count: histogram.missing }] : [];
  if (histogram.type === 'number') {
    // A facet's outer bins are left open, so that a tick on one also selects what a later append adds beyond its end.
    const edges = dataset.facets.find((facet) => facet.field === histogram.field)?.edges;
    const bins = histogram.bins.map((bin) => {
      const [from, to] = [bin.from, bin.to].map((edge) => (!edges || edges.includes(edge) ? edge : null));
      return { key: binKey(from, to), label: binLabel(from, to), count: bin.count };
    });
    return [...bins, ...missing];
  }
  if (histogram.type !== 'category' || field?.type !== 'category') return [];
  const counts = new Map(histogram.bins.map(({ value, count }) => [value, count]));
  const ordered = field.categories.toSorted((a, b) => b.count - a.count);
  return [...ordered.map(({ value }) => ({ key: value, label: value, count: counts.get(value) ?? 0 })), ...missing];
}

interface FacetProps {
  layer: OpenLayer;
  field: string;
  /** The box to count in, if not the whole dataset. */
  bbox?: string;
  onSelect: (values: string[]) => void;
}

const selectedOf = ({ facets = {} }: OpenLayer, field: string) => (Object.hasOwn(facets, field) ? facets[field] : []);

/** One field's values. They are counted only while the field is unfolded, because that can need a scan. */
export function Facet({ startOpen, ...props }: FacetProps & { startOpen: boolean }) {
  const { layer, field, onSelect } = props;
  const { length } = selectedOf(layer, field);
  const [isOpen, setOpen] = useState(startOpen || length > 0);
  return (
    <section class="facet" aria-label={`Values of ${field}`}>
      <header>
        <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          <Icon name="chevron" />
          {field}
        </button>
        {length > 0 && (
          <button type="button" class="link" aria-label={`Clear ${field}`} onClick={() => onSelect([])}>
            {`Clear ${length}`}
          </button>
        )}
      </header>
      {isOpen && <Values {...props} />}
    </section>
  );
}

function Values({ layer, field, bbox, onSelect }: FacetProps) {
  const { fields, facets } = layer.dataset;
  const [search, setSearch] = useState('');
  const [limit, setLimit] = useState(FIRST_ROWS);
  // The counts leave out this field's own selection, so each says how many features ticking its row would add.
  const filter = layerFilter({ ...layer, facets: withFacet(layer, field, []) }, fields);
  const isNumber = fields.some(({ name, type }) => name === field && type === 'number');
  const bins = isNumber && !facets.some((facet) => facet.field === field) ? NUMBER_BINS : undefined;
  const { value: histogram, error, stale } = useHistogram(layer, { field, filter, bbox, bins });
  const selected = selectedOf(layer, field);
  const counted = histogram ? rowsOf(histogram, layer) : [];
  const unlisted = selected.filter((key) => !counted.some((row) => row.key === key));
  const rows = [...counted, ...unlisted.map((key) => ({ key, label: key, count: Number.NaN }))];
  const found = rows.filter(({ label }) => label.toLowerCase().includes(search.trim().toLowerCase()));
  const shown = found.filter(({ key }, index) => isNumber || index < limit || selected.includes(key));
  const most = counted.reduce((largest, { count }) => Math.max(largest, count), 1);
  return (
    <>
      {!isNumber && rows.length > FIRST_ROWS && (
        <input
          type="search"
          aria-label={`Find a value of ${field}`}
          placeholder={`Find among ${formatFigure(rows.length)} values`}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      )}
      {error && <p class="error">{error}</p>}
      <ul aria-busy={stale}>
        {shown.map(({ key, label, count }) => (
          <li key={key} class={selected.length > 0 && !selected.includes(key) ? 'excluded' : undefined}>
            <label title={label} style={{ backgroundSize: `${(100 * count) / most || 0}% 100%` }}>
              <input
                type="checkbox"
                aria-label={label}
                checked={selected.includes(key)}
                onChange={({ currentTarget }) =>
                  onSelect(currentTarget.checked ? [...selected, key] : selected.filter((each) => each !== key))
                }
              />
              <span>{label}</span>
              <small>{Number.isNaN(count) ? '' : formatFigure(count)}</small>
            </label>
          </li>
        ))}
      </ul>
      {found.length > shown.length && (
        <button type="button" class="link" onClick={() => setLimit(limit + MORE_ROWS)}>
          {`${formatFigure(found.length - shown.length)} more`}
        </button>
      )}
      {histogram?.type === 'category' && histogram.other > 0 && (
        <p class="hint">{formatFigure(histogram.other)} features have a rarer value. Type a filter to select one.</p>
      )}
    </>
  );
}
