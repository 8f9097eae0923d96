import type { Map as LeafletMap } from 'leaflet';
import { useState } from 'preact/hooks';
import type { CatalogueDocument, DatasetSummary } from '../../../http/protocol/documents.ts';
import { CATEGORY_COLOURS } from '../../../render/style/ramps.ts';
import { openLayer, useLegend } from '../client/datasets.ts';
import type { Answer } from '../client/requests.ts';
import { fitData } from '../map/view.ts';
import { type Layer, MAX_LAYERS, newLayerId, type State, type Style } from '../state/state.ts';
import { changeLayer, type Update } from '../state/url-state.ts';
import { type ControlsProps, StyleControls } from '../style/controls.tsx';
import { modeOf } from '../style/restyle.ts';
import { formatCount } from '../widgets/format.ts';
import { Icon, IconButton } from '../widgets/icons.tsx';
import { Uploads } from './uploads.tsx';

interface LayersTabProps {
  map: LeafletMap;
  state: State;
  catalogue: Answer<CatalogueDocument>;
  datasetOf: (layer: Layer) => Answer<DatasetSummary>;
  update: Update;
}

function describe({ features, kinds }: DatasetSummary): string {
  const present = Object.entries(kinds).filter(([, count]) => count > 0);
  return formatCount(features, present.length === 1 ? present[0][0].slice(0, -1) : 'feature');
}

export function LayersTab({ map, state, catalogue, datasetOf, update }: LayersTabProps) {
  const { layers = [] } = state;
  // The top layer is unfolded until the user unfolds another (an id) or folds them all (null).
  const [chosen, setChosen] = useState<string | null>();
  const unfolded = chosen === undefined ? layers.at(-1)?.id : chosen;
  const datasets = catalogue.value?.datasets ?? [];

  const add = (name: string) => {
    const id = newLayerId(name, layers);
    // Layers in the default colour could not be told apart.
    const style: Style =
      layers.length > 0 ? { color: CATEGORY_COLOURS[layers.length % CATEGORY_COLOURS.length].slice(1) } : {};
    update({ layers: [...layers, { id, style, hidden: false }], ...(layers.length === 0 && { view: undefined }) });
    setChosen(id);
  };
  const move = (from: number, to: number) => update({ layers: layers.with(from, layers[to]).with(to, layers[from]) });

  const cards = layers.map((layer, index) => {
    const { id, hidden } = layer;
    const { value: dataset, error } = datasetOf(layer);
    return (
      <li key={id} class="layer" aria-label={id}>
        <header>
          <button type="button" aria-expanded={id === unfolded} onClick={() => setChosen(id === unfolded ? null : id)}>
            <Icon name="chevron" />
            <strong>{id}</strong>
            {dataset && (
              <small>{`${describe(dataset)} · ${modeOf(layer.style)}${(layer.filter ?? layer.facets) ? ' · filtered' : ''}`}</small>
            )}
          </button>
          <IconButton
            icon={hidden ? 'hidden' : 'shown'}
            label={`${hidden ? 'Show' : 'Hide'} ${id}`}
            onClick={() => changeLayer(update, id, () => ({ hidden: !hidden }))}
          />
          <IconButton
            icon="close"
            label={`Remove ${id}`}
            onClick={() => update({ layers: layers.toSpliced(index, 1) })}
          />
        </header>
        {error && <p class="error">{error}</p>}
        {dataset && id === unfolded && (
          <>
            <Styling
              map={map}
              layer={openLayer(layer, dataset, state.datetime)}
              zoom={state.view?.zoom ?? 0}
              catalogue={catalogue.value}
              update={update}
            />
            <footer>
              <IconButton
                icon="up"
                label="Move up"
                disabled={index === layers.length - 1}
                onClick={() => move(index, index + 1)}
              />
              <IconButton icon="down" label="Move down" disabled={index === 0} onClick={() => move(index, index - 1)} />
              <IconButton icon="fit" label="Zoom to the data" onClick={() => fitData(map, [dataset])} />
              <IconButton
                icon="reset"
                label="Reset the style"
                onClick={() => changeLayer(update, id, () => ({ style: {} }))}
              />
              <small title={`Version ${dataset.version}`}>
                {new Date(dataset.published).toLocaleString('en', { dateStyle: 'medium', timeStyle: 'short' })}
              </small>
            </footer>
          </>
        )}
      </li>
    );
  });

  return (
    <>
      {catalogue.error && !catalogue.value && <p class="error">{catalogue.error}</p>}
      {catalogue.value && datasets.length === 0 && (
        <p class="hint">
          This store has no dataset yet. Run <code>pixelquad index cities cities.csv</code>, and it will appear here.
        </p>
      )}
      <Uploads uploads={catalogue.value?.uploads ?? []} />
      <ul class="layers">{cards.toReversed()}</ul>
      {datasets.length > 0 && layers.length < MAX_LAYERS && <Catalogue datasets={datasets} onAdd={add} />}
      {catalogue.value?.unreadable.map(({ name, error }) => (
        <p key={name} class="error">{`${name} cannot be read: ${error}`}</p>
      ))}
    </>
  );
}

function Styling({ zoom, ...props }: ControlsProps & { zoom: number }) {
  const { value: legend, error } = useLegend(props.layer, zoom);
  return (
    <>
      <StyleControls {...props} legend={legend} />
      {error && (
        <p class="error" role="alert">
          {error}
        </p>
      )}
    </>
  );
}

/** A search box appears when there are more datasets than this. */
const MAX_UNSEARCHED = 8;

function Catalogue({ datasets, onAdd }: { datasets: DatasetSummary[]; onAdd: (name: string) => void }) {
  const [search, setSearch] = useState('');
  return (
    <section class="catalogue">
      <h2>Add a dataset</h2>
      {datasets.length > MAX_UNSEARCHED && (
        <input
          type="search"
          aria-label="Find a dataset"
          placeholder="Find"
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      )}
      {datasets
        .filter(({ name }) => name.includes(search.trim().toLowerCase()))
        .map((dataset) => (
          <button
            key={dataset.name}
            type="button"
            aria-label={`Add ${dataset.name}`}
            onClick={() => onAdd(dataset.name)}
          >
            <Icon name="add" />
            <span>{dataset.name}</span>
            <small>{describe(dataset)}</small>
          </button>
        ))}
    </section>
  );
}
