import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { formatCount } from '../widgets/format.ts';
import { positionOf, type Steps, stepText, ticksOf } from './axis.ts';
import { Brush, percent } from './brush.tsx';
import type { TimeView } from './time-view.ts';

const TICK_SPACING = 80;
/** Bars narrower than this many pixels have no gap between them. */
const MIN_GAPPED_BAR = 4;
/** A step with one feature among millions still shows, at this share of the chart's height. */
const MIN_BAR_HEIGHT = 0.025;

/** One bar for each count, in a box that is `counts.length` wide and 1 high. */
function barsPath(counts: number[], gap: number): string {
  const most = counts.reduce((a, b) => Math.max(a, b), 0);
  const bar = (count: number, x: number) =>
    `M${x + gap / 2} 1v-${Math.max(count / most, MIN_BAR_HEIGHT).toFixed(3)}h${1 - gap}V1z`;
  return counts.map((count, x) => (count > 0 ? bar(count, x) : '')).join('');
}

function useWidth() {
  const element = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) => setWidth(contentRect.width));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  return [element, width] as const;
}

interface ChartProps {
  view: TimeView;
  /** One for each step of the axis, or none until they have loaded. */
  counts: number[];
  onSelect: (selection: Steps) => void;
}

/** The histogram, with the brush over it and the ticks under it. */
export function Chart({ view: { axis, period, selection }, counts, onSelect }: ChartProps) {
  const [element, width] = useWidth();
  const { step } = axis;
  const [first, end] = axis.steps;
  const fractionOf = (time: number) => (positionOf(time, step) - first) / (end - first);
  const barWidth = width / (end - first);
  const path = useMemo(() => barsPath(counts, barWidth < MIN_GAPPED_BAR ? 0 : 1 / barWidth), [counts, barWidth]);
  const ticks = useMemo(() => ticksOf({ step, steps: [first, end] }, width / TICK_SPACING), [step, first, end, width]);
  const extent = period?.map(fractionOf);
  const bars = (kind: string, clipPath?: string) => (
    <svg
      class={kind}
      viewBox={`0 0 ${end - first} 1`}
      preserveAspectRatio="none"
      aria-hidden="true"
      style={{ clipPath }}
    >
      <path d={path} />
    </svg>
  );
  const describe = (index: number) =>
    [stepText(index, step), ...(counts.length > 0 ? [formatCount(counts[index - first], 'feature')] : [])].join(' · ');
  return (
    <div class="chart" ref={element}>
      <Brush axis={axis} selection={selection} extent={extent} describe={describe} onChange={onSelect}>
        {bars('all-bars')}
        {bars('selected-bars', extent && `inset(0 ${percent(1 - extent[1])} 0 ${percent(extent[0])})`)}
      </Brush>
      <div class="time-ticks">
        {ticks
          .filter(({ time }) => width * (1 - fractionOf(time)) > TICK_SPACING / 2)
          .map(({ time, label }) => (
            <span key={time} style={{ left: percent(fractionOf(time)) }}>
              {label}
            </span>
          ))}
      </div>
    </div>
  );
}
