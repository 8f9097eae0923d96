import type { Legend, LegendEntry } from '../../../http/protocol/documents.ts';
import { MARKER_OUTLINES } from '../../../render/style/markers.ts';
import { type OpenLayer, useLegend } from '../client/datasets.ts';
import { Icon } from '../widgets/icons.tsx';

/** About this many digits fit side by side under a ramp. */
const MAX_RAMP_CHARACTERS = 30;

export function Legends({ layers, zoom, startOpen }: { layers: OpenLayer[]; zoom: number; startOpen: boolean }) {
  if (layers.length === 0) return null;
  return (
    <details class="legends card" open={startOpen}>
      <summary>
        Legend <Icon name="chevron" />
      </summary>
      {layers.toReversed().map((layer) => (
        <LayerLegend key={layer.id} layer={layer} zoom={zoom} />
      ))}
    </details>
  );
}

function LayerLegend({ layer, zoom }: { layer: OpenLayer; zoom: number }) {
  const legend = useLegend(layer, zoom).value;
  if (!legend) return null;
  const untitled = legend.title === layer.dataset.name;
  // A lone swatch is labelled with the layer's id, and needs no heading.
  const isLone = untitled && legend.entries.length === 1;
  const plainMarker = legend.entries.some(({ marker }) => marker) ? 'circle' : undefined;
  const widest = Math.max(...legend.entries.map(({ radius = 0 }) => radius));
  return (
    <section aria-label={`Legend of ${layer.id}`}>
      {!isLone && (
        <h3>
          {layer.id} {!untitled && <small>{legend.title}</small>}
        </h3>
      )}
      {legend.type === 'ramp' && !isLone ? (
        <Ramp legend={legend} />
      ) : (
        <ul>
          {legend.entries.map((entry) => (
            <Entry
              key={entry.label}
              entry={isLone ? { ...entry, label: layer.id } : { marker: plainMarker, ...entry }}
              widest={widest}
            />
          ))}
        </ul>
      )}
    </section>
  );
}

export const gradient = (colors: readonly string[]): string =>
  `linear-gradient(to right, ${colors.join()}${colors.length === 1 ? `,${colors[0]}` : ''})`;

function Ramp({ legend: { entries, colors } }: { legend: Legend }) {
  const last = entries.length - 1;
  const longest = Math.max(...entries.map(({ label }) => label.length));
  const stride = Math.ceil((last * (longest + 2)) / MAX_RAMP_CHARACTERS);
  const labelled = (stop: number) => stop === 0 || stop === last || (stop % stride === 0 && last - stop >= stride);
  return (
    <>
      <div class="ramp" style={{ background: gradient(colors) }} />
      <div class="ticks">
        {entries.map(({ label }, stop) => {
          const percent = (100 * stop) / Math.max(last, 1);
          return (
            labelled(stop) && (
              <span key={label} style={{ left: `${percent}%`, translate: `-${percent}%` }}>
                {label}
              </span>
            )
          );
        })}
      </div>
    </>
  );
}

/** `widest` is the largest radius in the legend, which sets the column that every swatch is centred in. */
function Entry({ entry: { label, color, radius, marker }, widest }: { entry: LegendEntry; widest: number }) {
  const circle = radius && {
    width: 2 * radius,
    height: 2 * radius,
    marginInline: Math.max(widest, 6) - radius,
    borderRadius: '50%',
  };
  const corners =
    marker && marker !== 'circle' && MARKER_OUTLINES[marker].map(([x, y]) => `${50 + 50 * x}% ${50 + 50 * y}%`);
  const shape = corners
    ? { clipPath: `polygon(${corners.join()})`, borderRadius: 0 }
    : marker && { borderRadius: '50%' };
  return (
    <li>
      <i class="swatch" style={{ background: color, ...(circle || {}), ...shape }} />
      <span>{label}</span>
    </li>
  );
}
