import type { Map as LeafletMap } from 'leaflet';
import { useMemo, useState } from 'preact/hooks';
import { stepIndex, stepStart, TIME_STEPS } from '../../../core/fields/time-steps.ts';
import { useHistogram } from '../client/datasets.ts';
import { DEFAULT_SPEED, type State } from '../state/state.ts';
import type { Update } from '../state/url-state.ts';
import { formatFigure } from '../widgets/format.ts';
import { IconButton } from '../widgets/icons.tsx';
import { Select, TextInput } from '../widgets/inputs.tsx';
import { nextFrame, readDatetime, type Steps, shift, toDatetime } from './axis.ts';
import { Chart } from './chart.tsx';
import { usePlayback } from './playback.ts';
import type { TimeView } from './time-view.ts';

const SPEEDS = [1, 2, 5, 10, 20, 60];

interface TimelineProps {
  map: LeafletMap;
  state: State;
  view: TimeView;
  /** The box to count in, if not the whole dataset. */
  bbox?: string;
  update: Update;
}

/** The number of features in each step of the axis. They pass the layer's filters, whatever the selected range. */
function useCounts({ layer, axis }: TimeView, isZoomed: boolean, bbox?: string) {
  const { step } = axis;
  const [first, end] = axis.steps;
  const datetime = isZoomed ? toDatetime(axis.steps, step) : undefined;
  const { value, error, stale } = useHistogram(layer, { datetime, step, bbox });
  const counts = useMemo(() => {
    if (value?.type !== 'time' || value.step !== step) return [];
    const byStep = new Map(value.bins.map(({ from, count }) => [stepIndex(Date.parse(from), step), count]));
    return Array.from({ length: end - first }, (_, n) => byStep.get(first + n) ?? 0);
  }, [value, step, first, end]);
  return { counts, error, stale };
}

/** The count is left out for a range that cuts a step or leaves a zoomed axis, because the bars cannot give it. */
function describeCount({ layer, axis, period, selection }: TimeView, state: State, counts: number[]): string {
  const sum = (some: number[]) => formatFigure(some.reduce((total, count) => total + count, 0));
  if (counts.length === 0) return layer.id;
  if (!state.datetime) return state.span ? layer.id : `${sum(counts)} ${layer.id}`;
  const ends = state.span ? readDatetime(state.datetime).period : period;
  if (!selection || selection.some((index, side) => stepStart(index, axis.step) !== ends?.[side])) return layer.id;
  return `${sum(counts.slice(selection[0] - axis.steps[0], selection[1] - axis.steps[0]))} ${layer.id}`;
}

export function Timeline({ map, state, view, bbox, update }: TimelineProps) {
  const { axis, selection, choices, upcoming } = view;
  const { counts, error, stale } = useCounts(view, Boolean(state.span), bbox);
  const [mistyped, setMistyped] = useState<string>();
  usePlayback(map, state, upcoming, update);

  const setDatetime = (datetime?: string) => {
    setMistyped(undefined);
    update({ datetime, play: undefined });
  };
  const select = (steps: Steps) => setDatetime(toDatetime(steps, axis.step));
  const step = (by: number) => select(selection ? shift(selection, by, axis) : nextFrame(undefined, axis));
  const mistake = readDatetime(mistyped ?? state.datetime).error;
  return (
    <section class="timeline" aria-label="Timeline" aria-busy={stale}>
      <header>
        <IconButton icon="previous" label="Step back" onClick={() => step(-1)} />
        <IconButton
          icon={state.play ? 'pause' : 'play'}
          label={state.play ? 'Pause' : 'Play'}
          onClick={() => update({ play: state.play ? undefined : true })}
        />
        <IconButton icon="next" label="Step forward" onClick={() => step(1)} />
        <TextInput
          aria-label="Time or range, in UTC"
          aria-invalid={Boolean(mistake)}
          placeholder="All times. Drag across the bars."
          value={mistyped ?? state.datetime ?? ''}
          onFocus={() => update({ play: undefined })}
          onChange={(text) => (readDatetime(text).error ? setMistyped(text) : setDatetime(text || undefined))}
        />
        <IconButton
          icon="close"
          label="Show all times"
          disabled={!state.datetime && !mistyped}
          onClick={() => setDatetime()}
        />
        <output aria-live={state.play ? 'off' : 'polite'}>{describeCount(view, state, counts)}</output>
        <IconButton
          icon={state.span ? 'zoomOut' : 'zoomIn'}
          label={state.span ? 'Zoom the timeline out' : 'Zoom the timeline to the range'}
          disabled={!state.span && !selection}
          onClick={() => update({ span: state.span ? undefined : state.datetime, step: undefined })}
        />
        <Select
          aria-label="Time step"
          value={axis.step}
          options={choices.map((value) => ({ value, label: `by ${value}` }))}
          onChange={(choice) => update({ step: TIME_STEPS.find((each) => each === choice) })}
        />
        <Select
          aria-label="Frames a second"
          value={String(state.speed ?? DEFAULT_SPEED)}
          options={SPEEDS.map((speed) => ({ value: String(speed), label: `${speed} fps` }))}
          onChange={(speed) => update({ speed: Number(speed) })}
        />
      </header>
      {(mistake ?? error) && (
        <p class="error" role="alert">
          {mistake ?? error}
        </p>
      )}
      <Chart view={view} counts={counts} onSelect={select} />
    </section>
  );
}
