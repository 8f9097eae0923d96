import { useState } from 'preact/hooks';
import type { Statistics } from '../../../stats/query/documents.ts';
import { layerRoute, type OpenLayer } from '../client/datasets.ts';
import { useJson } from '../client/requests.ts';
import { Facet } from '../filter/facet.tsx';
import { FilterBox } from '../filter/filter-box.tsx';
import { withFacet } from '../state/facets.ts';
import type { State } from '../state/state.ts';
import { changeLayer, type Update } from '../state/url-state.ts';
import { formatFigure } from '../widgets/format.ts';
import { Select } from '../widgets/inputs.tsx';

/** Up to this many features, a field that is not a facet can be counted quickly enough to start unfolded. */
const MAX_SCANNED_FEATURES = 1_000_000;
const MAX_UNFOLDED = 3;

interface FiltersTabProps {
  state: State;
  layers: OpenLayer[];
  /** The box to count in, if not the whole dataset. */
  bbox?: string;
  update: Update;
}

export function FiltersTab({ state, layers, bbox, update }: FiltersTabProps) {
  const [resets, setResets] = useState(0);
  const filterable = layers.filter(({ dataset }) => dataset.fields.length > 0);
  const layer =
    filterable.find(({ id }) => id === state.filters) ??
    filterable.findLast(({ hidden }) => !hidden) ??
    filterable.at(-1);
  if (!layer) {
    return (
      <p class="hint">
        No layer has fields to filter by. Index a dataset with <code>--field</code> or <code>--all-fields</code>.
      </p>
    );
  }
  const { id, dataset, where } = layer;
  const facets = dataset.facets.map(({ field }) => field);
  const others = dataset.fields.filter(
    ({ name, type }) => ['category', 'number'].includes(type) && !facets.includes(name),
  );
  const fields = [...facets, ...others.map(({ name }) => name)];
  const unfolded = Math.max(facets.length, dataset.features <= MAX_SCANNED_FEATURES ? MAX_UNFOLDED : 0);
  const clear = () => {
    changeLayer(update, id, () => ({ filter: undefined, facets: undefined }));
    if (where.datetime) update({ datetime: undefined, play: undefined });
    setResets(resets + 1);
  };
  return (
    <>
      {filterable.length > 1 && (
        <Select
          aria-label="Layer to filter"
          value={id}
          options={filterable.toReversed().map((each) => ({ value: each.id }))}
          onChange={(filters) => update({ filters })}
        />
      )}
      <section class="matches" aria-label="Matching features">
        <Matches key={id} layer={layer} bbox={bbox} />
        <label>
          <input
            type="checkbox"
            checked={Boolean(state.inView)}
            onChange={(event) => update({ inView: event.currentTarget.checked || undefined })}
          />
          Count in the view only
        </label>
        {(where.filter ?? where.datetime) && (
          <button type="button" class="link" onClick={clear}>
            Clear all
          </button>
        )}
      </section>
      <FilterBox
        key={`${id} ${resets}`}
        layer={layer}
        onApply={(filter) => changeLayer(update, id, () => ({ filter }))}
      />
      {fields.map((field, index) => (
        <Facet
          key={`${id} ${field}`}
          layer={layer}
          field={field}
          bbox={bbox}
          startOpen={index < unfolded}
          onSelect={(values) => changeLayer(update, id, (now) => ({ facets: withFacet(now, field, values) }))}
        />
      ))}
    </>
  );
}

function Matches({ layer, bbox = '-180,-90,180,90' }: { layer: OpenLayer; bbox?: string }) {
  const { value, stale } = useJson<Statistics>(layerRoute(layer, 'stats', { bbox }));
  const count = value && `${value.exact ? '' : '≈ '}${formatFigure(Math.round(value.count.estimate))}`;
  return (
    <p class="count" aria-busy={stale}>
      <strong>{count ?? '–'}</strong> <small>{`of ${formatFigure(layer.dataset.features)}`}</small>
    </p>
  );
}
