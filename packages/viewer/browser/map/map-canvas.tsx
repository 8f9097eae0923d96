import { control, map as createMap, type LatLng, type Map as LeafletMap } from 'leaflet';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { MAX_LATITUDE } from '../../../core/geo/mercator.ts';
import { MAX_ZOOM } from '../../../core/geo/tile.ts';
import type { View } from '../state/state.ts';
import type { Update } from '../state/url-state.ts';
import { toPlace } from './view.ts';

/** A click waits this long, in case it is the first half of a double click, which zooms. */
const DOUBLE_CLICK_MS = 220;

interface MapCanvasProps {
  view?: View;
  update: Update;
  onCreate: (map: LeafletMap) => void;
}

function identifyOnClickOrEnter(map: LeafletMap, update: Update): void {
  const identify = (position: LatLng) =>
    update({ at: Math.abs(position.lat) <= MAX_LATITUDE ? toPlace(map, position) : undefined });
  let timer: number | undefined;
  map.on('click', ({ latlng }) => {
    clearTimeout(timer);
    timer = setTimeout(() => identify(latlng), DOUBLE_CLICK_MS);
  });
  map.on('dblclick', () => clearTimeout(timer));
  map.on('keydown', ({ originalEvent: { key, target } }) => {
    if (key === 'Enter' && target === map.getContainer()) identify(map.getCenter());
    if (key === 'Escape') update({ at: undefined });
  });
}

/** The Leaflet map. Moving it updates `view` in the state, and changing `view` moves it. */
export function MapCanvas({ view, update, onCreate }: MapCanvasProps) {
  const container = useRef<HTMLElement>(null);
  const created = useRef<LeafletMap>();
  const reported = useRef<View>();

  useLayoutEffect(() => {
    if (!container.current) return;
    // Leaflet's own attribution control would read the data's credit as HTML.
    const map = createMap(container.current, {
      minZoom: 0,
      maxZoom: MAX_ZOOM,
      attributionControl: false,
      fadeAnimation: false,
      worldCopyJump: true,
    });
    control.scale({ imperial: false }).addTo(map);
    map.on('moveend', () => {
      const [lon, lat] = toPlace(map, map.getCenter());
      reported.current = { zoom: map.getZoom(), lat, lon };
      update({ view: reported.current });
    });
    identifyOnClickOrEnter(map, update);
    new ResizeObserver(() => map.invalidateSize()).observe(container.current);
    created.current = map;
    onCreate(map);
  }, [update, onCreate]);

  // A layout effect runs before the overlays' effects, which need the map to have a view.
  useLayoutEffect(() => {
    if (view && view !== reported.current)
      created.current?.setView([view.lat, view.lon], view.zoom, { animate: false });
  }, [view]);

  return (
    <>
      <section ref={container} aria-label="Map. Arrow keys pan, plus and minus zoom, Enter identifies the centre." />
      <div class="crosshair" />
    </>
  );
}
