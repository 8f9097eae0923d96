import type { ComponentChildren, JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { type Axis, type Steps, shift, stepText } from './axis.ts';

type Part = 'start' | 'window' | 'end';

interface BrushProps {
  axis: Axis;
  selection?: Steps;
  /** The exact ends of the selection, as fractions of the axis. */
  extent?: number[];
  /** Describes the step under the pointer. */
  describe: (index: number) => string;
  onChange: (selection: Steps) => void;
  children: ComponentChildren;
}

const KEYS: Record<string, number> = {
  ArrowLeft: -1,
  ArrowRight: 1,
  ArrowDown: -1,
  ArrowUp: 1,
  Home: -Infinity,
  End: Infinity,
};
const LABELS: Record<Part, string> = { start: 'Start of the range', window: 'Time range', end: 'End of the range' };

/** Moves the whole selection or one of its ends by some steps. An end stops one step short of the other. */
function moved(part: Part, [first, end]: Steps, by: number, axis: Axis): Steps {
  if (part === 'window') return shift([first, end], by, axis);
  if (part === 'start') return [Math.min(Math.max(first + by, axis.steps[0]), end - 1), end];
  return [first, Math.max(Math.min(end + by, axis.steps[1]), first + 1)];
}

export const percent = (fraction: number): string => `${100 * fraction}%`;

/** Selects whole steps. Dragging draws a range, moves it or moves one of its ends, and a click selects one step. */
export function Brush({ axis, selection, extent, describe, onChange, children }: BrushProps) {
  const [first, end] = axis.steps;
  const drag = useRef<{ part?: Part; origin: number; before?: Steps }>();
  const [hovered, setHovered] = useState<number>();
  const stepAt = (position: number) => Math.min(Math.max(Math.floor(position), first), end - 1);
  const positionOf = ({ clientX, currentTarget }: JSX.TargetedPointerEvent<HTMLElement>) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    return first + ((end - first) * (clientX - left)) / width;
  };
  const follow = (event: JSX.TargetedPointerEvent<HTMLElement>) => {
    const position = positionOf(event);
    setHovered(drag.current ? undefined : stepAt(position));
    if (!drag.current) return;
    const { part, origin, before } = drag.current;
    const ends = [stepAt(origin), stepAt(position)];
    if (part && before) onChange(moved(part, before, Math.round(position - origin), axis));
    else onChange([Math.min(...ends), Math.max(...ends) + 1]);
  };
  const release = () => {
    drag.current = undefined;
  };
  const slider = (part: Part, [from, to]: Steps) => (
    <div
      class={`brush-${part}`}
      data-part={part}
      role="slider"
      tabIndex={0}
      aria-label={LABELS[part]}
      aria-valuemin={first}
      aria-valuemax={end - 1}
      aria-valuenow={part === 'end' ? to - 1 : from}
      aria-valuetext={stepText(part === 'end' ? to - 1 : from, axis.step)}
      onKeyDown={(event) => {
        if (!Object.hasOwn(KEYS, event.key)) return;
        event.preventDefault();
        onChange(moved(part, [from, to], KEYS[event.key] * (event.shiftKey ? 10 : 1), axis));
      }}
    />
  );
  const middle = hovered === undefined ? 0 : (hovered + 0.5 - first) / (end - first);
  return (
    <div
      class="brush"
      onPointerDown={(event) => {
        if (event.button !== 0) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        const part = (event.target as HTMLElement).dataset.part as Part | undefined;
        drag.current = { part, origin: positionOf(event), before: selection };
        if (!part) follow(event);
      }}
      onPointerMove={follow}
      onPointerUp={release}
      onPointerCancel={release}
      onPointerLeave={() => setHovered(undefined)}
    >
      {children}
      {selection && extent && (
        <div class="brush-selection" style={{ left: percent(extent[0]), width: percent(extent[1] - extent[0]) }}>
          {slider('start', selection)}
          {slider('window', selection)}
          {slider('end', selection)}
        </div>
      )}
      {hovered !== undefined && (
        <div class="brush-cursor" style={{ left: percent(middle) }}>
          <span style={{ translate: `-${percent(middle)}` }}>{describe(hovered)}</span>
        </div>
      )}
    </div>
  );
}
