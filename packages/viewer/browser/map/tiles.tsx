import { type Map as LeafletMap, tileLayer } from 'leaflet';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { MAX_ZOOM } from '../../../core/geo/tile.ts';
import { type OpenLayer, versioned } from '../client/datasets.ts';
import { route, useJson } from '../client/requests.ts';
import { formatCount } from '../widgets/format.ts';
import { LiveTiles } from './live-tiles.ts';

const NOTICE_MS = 4000;

/** Puts a layer's tiles on the map. It renders only a notice, when tiles fail or a new version arrives. */
export function Tiles({ map, layer, order }: { map: LeafletMap; layer: OpenLayer; order: number }) {
  const [failedUrl, setFailedUrl] = useState<string>();
  const [renewed, setRenewed] = useState(false);
  const tiles = useMemo(() => new LiveTiles(map, (url) => setFailedUrl((first) => url && (first ?? url))), [map]);
  // Leaflet turns {r} into @2x on a dense screen.
  const url = route(`${versioned(layer)}/{z}/{x}/{y}{r}.png`, layer.style);
  useEffect(() => tiles.show(url, order), [tiles, url, order]);
  useEffect(() => () => tiles.remove(), [tiles]);

  const { version, features } = layer.dataset;
  const lastVersion = useRef(version);
  useEffect(() => {
    if (version === lastVersion.current) return;
    lastVersion.current = version;
    setRenewed(true);
    const timer = setTimeout(() => setRenewed(false), NOTICE_MS);
    return () => clearTimeout(timer);
  }, [version]);

  if (failedUrl) return <Failure id={layer.id} tileUrl={failedUrl} onRetry={() => tiles.reload()} />;
  return renewed ? <p class="notice">{`New version of ${layer.id}: ${formatCount(features, 'feature')}`}</p> : null;
}

/** An image does not tell why it failed, so the tile is asked for again to read the server's reason. */
function Failure({ id, tileUrl, onRetry }: { id: string; tileUrl: string; onRetry: () => void }) {
  const { error } = useJson(tileUrl);
  return (
    <p class="notice failure">
      <span>
        Some tiles of {id} are missing. {error}
      </span>
      <button type="button" onClick={onRetry}>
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
