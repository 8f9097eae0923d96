import type { Map as LeafletMap } from 'leaflet';
import { useEffect, useState } from 'preact/hooks';
import { openLayer, useCatalogue, useDatasets } from './client/datasets.ts';
import { Box, BoxDrawer } from './map/box.tsx';
import { Identify } from './map/identify.tsx';
import { Legends } from './map/legends.tsx';
import { Lens } from './map/lens.tsx';
import { MapCanvas } from './map/map-canvas.tsx';
import { Attribution, Basemap, Tiles } from './map/tiles.tsx';
import { fitData, viewBox } from './map/view.ts';
import { FiltersTab } from './panel/filters-tab.tsx';
import { LayersTab } from './panel/layers-tab.tsx';
import { ShareTab } from './panel/share-tab.tsx';
import { StatisticsTab } from './panel/statistics-tab.tsx';
import { TABS } from './state/state.ts';
import { setParameter, useUrlState } from './state/url-state.ts';
import { timeViewOf } from './time/time-view.ts';
import { Timeline } from './time/timeline.tsx';
import { Icon, IconButton } from './widgets/icons.tsx';

const PHONE = '(max-width: 720px)';

function useMedia(query: string): boolean {
  const [matches, setMatches] = useState(() => matchMedia(query).matches);
  useEffect(() => matchMedia(query).addEventListener('change', (event) => setMatches(event.matches)), [query]);
  return matches;
}

export function Explorer() {
  const [state, update] = useUrlState();
  const [map, setMap] = useState<LeafletMap>();
  const [drawing, setDrawing] = useState(false);
  const { layers = [], view } = state;
  const catalogue = useCatalogue();
  const datasetOf = useDatasets(layers);
  const open = layers.flatMap((layer) => {
    const dataset = datasetOf(layer).value;
    return dataset ? [openLayer(layer, dataset, state.datetime)] : [];
  });
  const shown = open.filter((layer) => !layer.hidden);
  const time = timeViewOf(state, shown);
  const countBox = state.inView && map && view && viewBox(map).join();
  const phone = useMedia(PHONE);
  const systemDark = useMedia('(prefers-color-scheme: dark)');
  const ground = state.ground ?? (systemDark ? 'dark' : 'light');
  const panel = state.panel ?? (phone && layers.length > 0 ? 'none' : 'layers');

  useEffect(() => {
    document.title = [layers.map((layer) => layer.id).join(', '), 'pixelquad'].filter(Boolean).join(' · ');
    if (!state.layers) {
      const newest = catalogue.value?.datasets.toSorted((a, b) => a.published.localeCompare(b.published)).at(-1);
      if (newest) update({ layers: [{ id: newest.name, style: {}, hidden: false }] });
    } else if (map && !view && layers.map(datasetOf).every(({ value, error }) => value ?? error)) {
      fitData(
        map,
        shown.map(({ dataset }) => dataset),
      );
    }
  });

  return (
    <div class="explorer" data-ground={ground} data-panel={panel} data-playing={state.play}>
      <main class="stage">
        <MapCanvas view={view} update={update} onCreate={setMap} />
        {map && view && (
          <>
            {state.basemap && <Basemap map={map} />}
            {panel === 'statistics' && state.box && <Box map={map} box={state.box} />}
            <div class="notices" role="status">
              {shown.map((layer, index) => (
                <Tiles
                  key={layer.id}
                  map={map}
                  layer={layer}
                  order={index + 1}
                  upcoming={state.play && time?.upcoming}
                />
              ))}
            </div>
            {shown.map(({ id, style }) => (
              <Lens key={id} map={map} value={style.lens} onMove={(lens) => setParameter(update, id, 'lens', lens)} />
            ))}
            <Legends layers={shown} zoom={view.zoom} startOpen={!phone} />
            {state.at && <Identify map={map} at={state.at} layers={shown} onClose={() => update({ at: undefined })} />}
            <Attribution layers={shown} basemap={state.basemap} />
            {drawing && panel === 'statistics' && (
              <BoxDrawer
                map={map}
                onEnd={(box) => {
                  setDrawing(false);
                  if (box) update({ box });
                }}
              />
            )}
          </>
        )}
      </main>
      {map && time && <Timeline map={map} state={state} view={time} bbox={countBox} update={update} />}
      <aside class="panel">
        <header>
          <img src="_/icon.svg" alt="" width="20" height="20" />
          <h1>pixelquad</h1>
          <IconButton
            icon="basemap"
            label="OpenStreetMap basemap"
            pressed={state.basemap}
            onClick={() => update({ basemap: !state.basemap })}
          />
          <IconButton
            icon="dark"
            label="Dark ground"
            pressed={ground === 'dark'}
            onClick={() => update({ ground: ground === 'dark' ? 'light' : 'dark' })}
          />
        </header>
        <nav aria-label="Panels">
          {TABS.map((tab) => (
            <button
              key={tab}
              type="button"
              aria-expanded={panel === tab}
              data-active={
                (tab === 'filters' && shown.some(({ where }) => where.filter ?? where.datetime)) || undefined
              }
              onClick={() => update({ panel: phone && panel === tab ? 'none' : tab })}
            >
              <Icon name={tab} />
              {tab[0].toUpperCase() + tab.slice(1)}
            </button>
          ))}
        </nav>
        <div class="tab" key={panel}>
          {panel === 'layers' && map && (
            <LayersTab map={map} state={state} catalogue={catalogue} datasetOf={datasetOf} update={update} />
          )}
          {panel === 'filters' && <FiltersTab state={state} layers={open} bbox={countBox} update={update} />}
          {panel === 'statistics' && map && view && (
            <StatisticsTab
              state={state}
              layers={open}
              viewBox={viewBox(map)}
              drawing={drawing}
              setDrawing={setDrawing}
              update={update}
            />
          )}
          {panel === 'share' && view && <ShareTab state={{ ...state, view, ground }} layers={shown} />}
        </div>
      </aside>
    </div>
  );
}
