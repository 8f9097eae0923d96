import type { JSX } from 'preact';
import { useState } from 'preact/hooks';

export interface InputProps {
  id?: string;
  /** The value as written in the URL, or an empty string for the default. */
  value: string;
  onChange: (value: string) => void;
}

type TextProps = InputProps &
  Pick<JSX.IntrinsicElements['input'], 'placeholder' | 'aria-label' | 'aria-invalid' | 'class' | 'onFocus'>;

/** Reports on Enter or on leaving, because half-typed text is seldom a valid value. */
export function TextInput({ value, onChange, ...attributes }: TextProps) {
  const [typed, setTyped] = useState<string>();
  return (
    <input
      type="text"
      autocapitalize="off"
      autocomplete="off"
      spellcheck={false}
      {...attributes}
      value={typed ?? value}
      onInput={(event) => setTyped(event.currentTarget.value)}
      onChange={(event) => {
        setTyped(undefined);
        onChange(event.currentTarget.value.trim());
      }}
    />
  );
}

export interface Option {
  value: string;
  label?: string;
  disabled?: boolean;
}

export function Select({
  value,
  options,
  onChange,
  ...attributes
}: InputProps & { options: Option[]; 'aria-label'?: string }) {
  // A link may hold a value that is not on offer. It is shown as it is, not as the first option.
  const all = options.some((option) => option.value === value) ? options : [...options, { value }];
  return (
    <select {...attributes} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {all.map((option) => (
        <option key={option.value} value={option.value} disabled={option.disabled}>
          {option.label ?? option.value}
        </option>
      ))}
    </select>
  );
}

type NumberProps = InputProps & { label: string; fallback?: string; min: number; max: number; step: number };

/** 0, 1, 1.5, 2, 3, 5, 7, 10, 15 and so on: the stops of a slider whose range spans powers of ten. */
function roundStops(min: number, max: number): number[] {
  const stops = [0];
  for (let decade = 1; decade <= max; decade *= 10) stops.push(...[1, 1.5, 2, 3, 5, 7].map((n) => n * decade));
  return stops.filter((stop) => Number.isInteger(stop) && stop >= min && stop <= max);
}

/** A slider, and a box for an exact value. */
export function NumberInput({ id, label, value, fallback, min, max, step, onChange }: NumberProps) {
  const number = Number(value || fallback || min);
  const stops = (max - min) / step > 1000 ? roundStops(min, Math.min(max, 1e7)) : undefined;
  const slider = stops
    ? { min: 0, max: stops.length - 1, step: 1, value: stops.findLastIndex((stop) => stop <= number) }
    : { min, max, step, value: number };
  return (
    <>
      <input
        id={id}
        type="range"
        {...slider}
        aria-valuetext={value || fallback || 'auto'}
        onInput={({ currentTarget }) =>
          onChange(stops ? String(stops[currentTarget.valueAsNumber]) : currentTarget.value)
        }
      />
      <TextInput
        class="number"
        aria-label={`${label}, typed`}
        value={value}
        placeholder={fallback ?? 'auto'}
        onChange={onChange}
      />
    </>
  );
}

const parser = document.createElement('canvas').getContext('2d');

/** A style's colour (a CSS name, or hex without "#") as `#rrggbb`, and its two digits of alpha if it has them. */
function splitColour(colour: string): [rgb: string, alpha: string] {
  const hex = /^#?([\da-f]{3}|[\da-f]{6})([\da-f]{2})?$/i.exec(colour);
  if (!parser) return ['#999999', ''];
  parser.fillStyle = '#999999';
  parser.fillStyle = hex ? `#${hex[1]}` : colour;
  return [parser.fillStyle.startsWith('#') ? parser.fillStyle : '#999999', hex?.[2] ?? ''];
}

/** The browser's picker knows no alpha, so a pick keeps the alpha that the colour had. */
export function ColourPicker({ label, value, onChange }: InputProps & { label: string }) {
  const [rgb, alpha] = splitColour(value);
  return (
    <input
      type="color"
      class={value === '' || value === 'none' ? 'unset' : undefined}
      aria-label={label}
      value={rgb}
      onInput={(event) => onChange(event.currentTarget.value.slice(1) + alpha)}
    />
  );
}

type ChoiceOrListProps = InputProps & { label: string; options: Option[]; example: string };

const CUSTOM = ',';

/** One of the options, or a list that the user types, which starts as `example`. */
export function ChoiceOrList({ id, label, value, options, example, onChange }: ChoiceOrListProps) {
  const custom = !options.some((option) => option.value === value);
  return (
    <>
      <Select
        id={id}
        value={custom ? CUSTOM : value}
        options={[...options, { value: CUSTOM, label: 'custom…' }]}
        onChange={(choice) => onChange(choice === CUSTOM ? example : choice)}
      />
      {custom && <TextInput class="wide" aria-label={`${label}, as a list`} value={value} onChange={onChange} />}
    </>
  );
}
