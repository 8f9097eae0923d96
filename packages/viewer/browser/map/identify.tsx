import { circleMarker, type Map as LeafletMap } from 'leaflet';
import { useEffect } from 'preact/hooks';
import type { FieldAtPixel, PixelReport } from '../../../http/protocol/documents.ts';
import { OTHER_NAME } from '../../../render/style/parameters.ts';
import { layerRoute, type OpenLayer } from '../client/datasets.ts';
import { useJson } from '../client/requests.ts';
import { formatCount, formatFigure } from '../widgets/format.ts';
import { IconButton } from '../widgets/icons.tsx';
import { nearestCopy } from './view.ts';

/** A click reports the nearest occupied pixel within this many pixels. */
const SEARCH_RADIUS = 8;
const MAX_CATEGORIES = 6;

interface IdentifyProps {
  map: LeafletMap;
  at: [number, number];
  layers: OpenLayer[];
  onClose: () => void;
}

/** Shows what each layer has at a place. Each zoom needs a new request, because the pixel's size changes. */
export function Identify({ map, at: [lon, lat], layers, onClose }: IdentifyProps) {
  const { lng } = nearestCopy(map, lon, lat);
  useEffect(() => {
    const ring = circleMarker([lat, lng], { className: 'identified', radius: SEARCH_RADIUS, interactive: false }).addTo(
      map,
    );
    return () => ring.remove();
  }, [map, lat, lng]);
  const query = { lon, lat, z: map.getZoom(), radius: SEARCH_RADIUS };
  return (
    <section class="identify card" aria-label="At this place" aria-live="polite">
      <header>
        <h2>{`${Math.abs(lat)}° ${lat < 0 ? 'S' : 'N'}, ${Math.abs(lon)}° ${lon < 0 ? 'W' : 'E'}`}</h2>
        <IconButton icon="close" label="Close" onClick={onClose} />
      </header>
      {layers.toReversed().map((layer) => (
        <LayerReport key={layer.id} id={layer.id} url={layerRoute(layer, 'at', query)} />
      ))}
    </section>
  );
}

function LayerReport({ id, url }: { id: string; url: string }) {
  const { value: report, error, stale } = useJson<PixelReport>(url);
  const listed = report?.features?.filter(({ properties }) => Object.keys(properties).length > 0) ?? [];
  return (
    <section aria-busy={stale}>
      <h3>
        {id} {report && <small>{report.count > 0 ? formatCount(report.count, 'feature') : 'nothing here'}</small>}
      </h3>
      {error && <p class="error">{error}</p>}
      {report && report.count > 0 && (
        <>
          {(report.features === null || report.truncated) && (
            <Facts facts={Object.entries(report.fields).map(([name, field]) => [name, summarize(field)])} />
          )}
          {listed.map(({ properties }, index) => (
            <Facts key={index} facts={Object.entries(properties).map(([name, value]) => [name, `${value ?? '–'}`])} />
          ))}
          {report.features === null && <p class="hint">Zoom in to see each feature.</p>}
          {report.truncated && listed.length > 0 && <p class="hint">Zoom in to see the rest.</p>}
        </>
      )}
    </section>
  );
}

function summarize(field: FieldAtPixel): string {
  if (field.type === 'number') {
    if (field.count <= 1) return formatFigure(field.max);
    return `sum ${formatFigure(field.sum)}\nmean ${formatFigure(field.mean)}\nmax ${formatFigure(field.max)}`;
  }
  const sorted = field.categories.toSorted((a, b) => b.count - a.count);
  const others = sorted.slice(MAX_CATEGORIES).reduce((total, { count }) => total + count, field.other);
  const lines = [...sorted.slice(0, MAX_CATEGORIES), { value: OTHER_NAME, count: others }]
    .filter(({ count }) => count > 0)
    .map(({ value, count }) => (count === 1 ? value : `${value} × ${formatFigure(count)}`));
  return lines.join('\n') || '–';
}

function Facts({ facts }: { facts: string[][] }) {
  if (facts.length === 0) return null;
  return (
    <dl>
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
