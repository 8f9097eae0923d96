import { formatTime } from '../../../core/fields/time.ts';
import type { Bounds } from '../../../core/geo/mercator.ts';
import { MISSING_NAME, OTHER_NAME } from '../../../render/style/parameters.ts';
import type { Interval, Statistics } from '../../../stats/query/documents.ts';
import { layerRoute, type OpenLayer } from '../client/datasets.ts';
import { parseBox, type State } from '../state/state.ts';
import type { Update } from '../state/url-state.ts';
import { formatFigure } from '../widgets/format.ts';
import { Select, TextInput } from '../widgets/inputs.tsx';
import { type Refinement, useRefinement } from './refinement.ts';

interface StatisticsTabProps {
  state: State;
  layers: OpenLayer[];
  viewBox: Bounds;
  drawing: boolean;
  setDrawing: (drawing: boolean) => void;
  update: Update;
}

/** The built-in fields, which the server gives in metres and square metres. */
const MEASURES = new Map([
  ['$length', { label: 'length', unit: 'm', large: 'km', factor: 1e3 }],
  ['$area', { label: 'area', unit: 'm²', large: 'km²', factor: 1e6 }],
]);
const MAX_CATEGORIES = 20;

function fieldsOf({ dataset }: OpenLayer): string[] {
  return [
    ...dataset.fields.filter(({ type }) => type !== 'text').map(({ name }) => name),
    ...(dataset.kinds.lines > 0 ? ['$length'] : []),
    ...(dataset.kinds.polygons > 0 ? ['$area'] : []),
  ];
}

export function StatisticsTab({ state, layers, viewBox, drawing, setDrawing, update }: StatisticsTabProps) {
  const layer =
    layers.find(({ id }) => id === state.stats) ?? layers.findLast(({ hidden }) => !hidden) ?? layers.at(-1);
  if (!layer) return <p class="hint">Add a layer to see its statistics.</p>;
  const fields = fieldsOf(layer);
  const field = fields.find((name) => name === state.field);
  const bbox = (state.box ?? viewBox).join();
  return (
    <>
      <div class="controls">
        <label for="stats-layer">Layer</label>
        <div>
          <Select
            id="stats-layer"
            value={layer.id}
            options={layers.toReversed().map(({ id }) => ({ value: id }))}
            onChange={(stats) => update({ stats })}
          />
        </div>
        <label for="stats-field">Field</label>
        <div>
          <Select
            id="stats-field"
            value={field ?? ''}
            options={[
              { value: '', label: 'none' },
              ...fields.map((value) => ({ value, label: MEASURES.get(value)?.label })),
            ]}
            onChange={(name) => update({ field: name || undefined })}
          />
        </div>
        <label for="stats-box">Box</label>
        <div>
          <TextInput
            id="stats-box"
            class="wide"
            value={state.box?.join() ?? ''}
            placeholder="the view, or type w,s,e,n"
            onChange={(text) => update({ box: text ? (parseBox(text) ?? state.box) : undefined })}
          />
          <button type="button" aria-pressed={drawing} onClick={() => setDrawing(!drawing)}>
            {drawing ? 'Cancel' : 'Draw a box'}
          </button>
          <button type="button" onClick={() => update({ box: state.box ? undefined : viewBox })}>
            {state.box ? 'Use the view' : 'Pin the view'}
          </button>
        </div>
      </div>
      <Figures key={layer.id} layer={layer} bbox={bbox} field={field} place={state.box ? 'the box' : 'view'} />
      <p class="hint">
        A feature counts once, where its anchor lies: the point, the middle of a line, or a point inside a polygon.
      </p>
    </>
  );
}

function progress({ levels, error, stale }: Refinement): string {
  const last = levels.at(-1);
  if (stale || !last) return error ? '' : 'Counting…';
  if (last.exact) return 'Exact';
  return error ? 'Estimate' : 'Narrowing…';
}

function Figures({ layer, bbox, field, place }: { layer: OpenLayer; bbox: string; field?: string; place: string }) {
  const refinement = useRefinement(layerRoute(layer, 'stats', { bbox, field }));
  const { levels, error, stale } = refinement;
  const last = levels.at(-1);
  const measure = MEASURES.get(refinement.field ?? '');
  const isTime = layer.dataset.fields.some(({ name, type }) => name === refinement.field && type === 'time');
  const format = (value: number) => {
    if (isTime) return formatTime(Math.round(value / 1000) * 1000);
    if (!measure) return formatFigure(value);
    return value < measure.factor
      ? `${formatFigure(value)} ${measure.unit}`
      : `${formatFigure(value / measure.factor)} ${measure.large}`;
  };
  return (
    <section class="figures" aria-label="Figures" aria-busy={stale}>
      <h2>
        {(layer.where.filter ?? layer.where.datetime) ? 'Matches' : 'Features'} in {place}{' '}
        <output>{progress(refinement)}</output>
      </h2>
      {error && <p class="error">{error}</p>}
      {last && (
        <>
          <p class="count">
            <Figure interval={last.count} format={(count) => formatFigure(Math.round(count))} />
          </p>
          <Narrowing levels={levels} />
          {last.min !== undefined && (
            <dl>
              {(['sum', 'mean', 'min', 'max'] as const).slice(isTime ? 1 : 0).map((name) => (
                <div key={name}>
                  <dt>{name}</dt>
                  <dd>
                    <Figure interval={last[name]} format={format} />
                  </dd>
                </div>
              ))}
            </dl>
          )}
          {last.categories && <CategoryBars {...last} />}
        </>
      )}
    </section>
  );
}

function Figure({ interval, format }: { interval?: Interval | null; format: (value: number) => string }) {
  if (!interval) return <strong>–</strong>;
  const { estimate, lower, upper } = interval;
  if (format(lower) === format(upper)) return <strong>{format(estimate)}</strong>;
  return (
    <>
      <strong>≈ {format(estimate)}</strong>
      <small>{`${format(lower)} to ${format(upper)}`}</small>
    </>
  );
}

/** The bounds of the count at each level, drawn within those of the first. */
function Narrowing({ levels }: { levels: Statistics[] }) {
  const { lower: least, upper: most } = levels[0].count;
  if (least === most) return null;
  const percent = (value: number) => (100 * (value - least)) / (most - least);
  return (
    <div class="narrowing">
      <small>{`Bounds by level, from ${formatFigure(least)} – ${formatFigure(most)}`}</small>
      {levels.map(({ level, count: { lower, upper } }) => (
        <div key={level} title={`Level ${level}: ${formatFigure(lower)} to ${formatFigure(upper)}`}>
          <i style={{ left: `${percent(lower)}%`, right: `${100 - percent(upper)}%` }} />
        </div>
      ))}
    </div>
  );
}

function CategoryBars({ categories = [], other, missing }: Statistics) {
  const all = [
    ...categories,
    ...(other ? [{ value: OTHER_NAME, count: other }] : []),
    ...(missing ? [{ value: MISSING_NAME, count: missing }] : []),
  ];
  const present = all.filter(({ count }) => count.upper > 0).sort((a, b) => b.count.estimate - a.count.estimate);
  const most = Math.max(1, present[0]?.count.estimate ?? 0);
  return (
    <>
      <dl class="bars">
        {present.slice(0, MAX_CATEGORIES).map(({ value, count }) => (
          <div key={value} style={{ backgroundSize: `${(100 * count.estimate) / most}% 100%` }}>
            <dt>{value}</dt>
            <dd>{`${count.lower === count.upper ? '' : '≈ '}${formatFigure(Math.round(count.estimate))}`}</dd>
          </div>
        ))}
      </dl>
      {present.length > MAX_CATEGORIES && <p class="hint">and {present.length - MAX_CATEGORIES} more</p>}
    </>
  );
}
