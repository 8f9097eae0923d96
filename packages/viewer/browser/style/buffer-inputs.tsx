import type { DatasetSummary } from '../../../http/protocol/documents.ts';
import { MAX_OVERLAYS, parseDistance } from '../../../render/style/distance.ts';
import type { Style } from '../state/state.ts';
import { IconButton } from '../widgets/icons.tsx';
import { type InputProps, Select, TextInput } from '../widgets/inputs.tsx';

/** The stops of the slider, in metres: 1, 2, 5, 10 and so on to 100 km. */
const STOPS = Array.from({ length: 16 }, (_, n) => [1, 2, 5][n % 3] * 10 ** Math.floor(n / 3));
/** A dataset without polygons has no area of its own, so it starts with this distance. */
const FIRST_DISTANCE = '500m';

/** A slider of round distances, and a box for any other. */
export function DistanceInput({ id, value, fallback = '', onChange }: InputProps & { fallback?: string }) {
  const metres = parseDistance(value || fallback)?.metres ?? 0;
  return (
    <>
      <input
        id={id}
        type="range"
        max={STOPS.length - 1}
        value={STOPS.findLastIndex((stop) => stop <= metres)}
        aria-valuetext={value || fallback}
        onInput={({ currentTarget }) => {
          const stop = STOPS[currentTarget.valueAsNumber];
          onChange(stop < 1000 ? `${stop}m` : `${stop / 1000}km`);
        }}
      />
      <TextInput
        class="distance"
        aria-label="Distance, typed"
        value={value}
        placeholder={fallback}
        onChange={onChange}
      />
    </>
  );
}

const itemsOf = (list = '') => list.split(',').filter(Boolean);

type OverlaysProps = InputProps & { style: Style; datasets: DatasetSummary[] };

/** Edits `intersect` or `subtract`: a row for each dataset in the list, and a menu that adds one. */
export function OverlaysInput({ id, value, style, datasets, onChange }: OverlaysProps) {
  const items = itemsOf(value);
  const add = (name: string) => {
    const hasArea = datasets.some((dataset) => dataset.name === name && dataset.kinds.polygons > 0);
    onChange([...items, hasArea ? name : `${name}:${FIRST_DISTANCE}`].join());
  };
  const isFull = itemsOf(style.intersect).length + itemsOf(style.subtract).length >= MAX_OVERLAYS;
  const options = datasets.map(({ name }) => ({ value: name, disabled: isFull }));
  return (
    <>
      {items.map((item, index) => {
        const [name, distance = ''] = item.split(':');
        return (
          <p key={index} class="overlay">
            <span>{name}</span>
            <TextInput
              aria-label={`Distance from ${name}`}
              value={distance}
              placeholder="inside"
              onChange={(text) => onChange(items.with(index, text ? `${name}:${text}` : name).join())}
            />
            <IconButton
              icon="close"
              label={`Remove the overlay ${name}`}
              onClick={() => onChange(items.toSpliced(index, 1).join())}
            />
          </p>
        );
      })}
      <Select id={id} value="" options={[{ value: '', label: 'add a dataset…' }, ...options]} onChange={add} />
    </>
  );
}
