import { type Map as LeafletMap, tileLayer } from 'leaflet';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { MAX_ZOOM } from '../../../core/geo/tile.ts';
import { layerRoute, type OpenLayer } from '../client/datasets.ts';
import { formatCount } from '../widgets/format.ts';
import { LiveTiles } from './live-tiles.ts';

const NOTICE_MS = 4000;

interface TilesProps {
  map: LeafletMap;
  layer: OpenLayer;
  order: number;
  /** During playback, the `datetime` of the next frame, whose tiles are fetched ahead. */
  upcoming?: string;
}

/** Puts a layer's tiles on the map. It renders only a notice, when tiles fail or a new version arrives. */
export function Tiles({ map, layer, order, upcoming }: TilesProps) {
  const [error, setError] = useState<string>();
  const [renewed, setRenewed] = useState(false);
  const urlAt = (datetime?: string) => layerRoute(layer, '{z}/{x}/{y}.png', { ...layer.style, datetime });
  const url = urlAt(layer.where.datetime);
  const upcomingUrl = upcoming && layer.where.datetime && urlAt(upcoming);
  const [tiles] = useState(() => new LiveTiles(url, setError));
  useEffect(() => {
    tiles.addTo(map);
    return () => tiles.remove();
  }, [tiles, map]);
  useEffect(() => void tiles.setZIndex(order), [tiles, order]);
  useLayoutEffect(() => tiles.show(url, upcomingUrl), [tiles, url, upcomingUrl]);

  const { version, features } = layer.dataset;
  const lastVersion = useRef(version);
  useEffect(() => {
    if (version === lastVersion.current) return;
    lastVersion.current = version;
    setRenewed(true);
    const timer = setTimeout(() => setRenewed(false), NOTICE_MS);
    return () => clearTimeout(timer);
  }, [version]);

  if (!error)
    return renewed && <p class="notice">{`New version of ${layer.id}: ${formatCount(features, 'feature')}`}</p>;
  return (
    <p class="notice failure">
      <span>
        Some tiles of {layer.id} are missing. {error}
      </span>
      <button type="button" onClick={() => tiles.reload()}>
        Retry
      </button>
    </p>
  );
}

export function Basemap({ map }: { map: LeafletMap }) {
  useEffect(() => {
    const options = { className: 'basemap', zIndex: 0, maxZoom: MAX_ZOOM, maxNativeZoom: 19 };
    const basemap = tileLayer('https://tile.openstreetmap.org/{z}/{x}/{y}.png', options).addTo(map);
    return () => basemap.remove();
  }, [map]);
  return null;
}

export function Attribution({ layers, basemap }: { layers: OpenLayer[]; basemap: boolean }) {
  const credits = new Set(layers.flatMap(({ dataset }) => dataset.attribution ?? []));
  return (
    <footer class="attribution">
      {[...credits].map((credit) => (
        <span key={credit}>{credit}</span>
      ))}
      {basemap && <a href="https://www.openstreetmap.org/copyright">© OpenStreetMap contributors</a>}
    </footer>
  );
}
