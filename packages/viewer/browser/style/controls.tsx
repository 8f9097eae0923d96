import type { Map as LeafletMap } from 'leaflet';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { CatalogueDocument, Legend } from '../../../http/protocol/documents.ts';
import { MODES, type Parameter } from '../../../render/style/parameters.ts';
import { RAMPS } from '../../../render/style/ramps.ts';
import type { OpenLayer } from '../client/datasets.ts';
import { gradient } from '../map/legends.tsx';
import { metresPerPixel, toPlace } from '../map/view.ts';
import { parseNumbers, type Style } from '../state/state.ts';
import { changeLayer, setParameter, type Update } from '../state/url-state.ts';
import { ChoiceOrList, ColourPicker, type InputProps, NumberInput, Select, TextInput } from '../widgets/inputs.tsx';
import { DistanceInput, OverlaysInput } from './buffer-inputs.tsx';
import { Categories } from './categories.tsx';
import { controlsOf, fieldNames, lackingFor, withBreaks, withEach, withField, withMode } from './restyle.ts';

export interface ControlsProps {
  map: LeafletMap;
  layer: OpenLayer;
  legend?: Legend;
  /** It lists the stored patterns, and the datasets that a buffer can be combined with. */
  catalogue?: CatalogueDocument;
  update: Update;
}

/** One control for each row of the table of style parameters that applies. */
export function StyleControls(props: ControlsProps) {
  const { layer, legend, update } = props;
  return (
    <div class="controls">
      {controlsOf(layer.style, layer.dataset).map((parameter) => {
        if (parameter.type === 'values' || parameter.type === 'markers') return null;
        if (parameter.type !== 'colors') return <Control key={parameter.name} {...props} parameter={parameter} />;
        const set = (name: string, value: string) => setParameter(update, layer.id, name, value);
        return <Categories key={parameter.name} layer={layer} legend={legend} set={set} />;
      })}
    </div>
  );
}

function Control(props: ControlsProps & { parameter: Parameter }) {
  const { layer, parameter, update } = props;
  const input = {
    id: useId(),
    value: layer.style[parameter.name] ?? '',
    onChange: (value: string) =>
      setParameter(update, layer.id, parameter.name, value === parameter.default ? '' : value),
  };
  return (
    <>
      <label for={input.id} title={`${parameter.name}=`}>
        {parameter.label}
      </label>
      <div>{inputFor(props, input)}</div>
    </>
  );
}

function inputFor(props: ControlsProps & { parameter: Parameter }, input: InputProps): JSX.Element | undefined {
  const { map, layer, legend, catalogue, parameter, update } = props;
  const { label } = parameter;
  const effective = input.value || parameter.default || '';
  const restyle = (change: (style: Style) => Style) =>
    changeLayer(update, layer.id, ({ style }) => ({ style: change(style) }));
  const optionsOf = (values: readonly string[], unset = parameter.default ? undefined : 'none') => [
    ...(unset ? [{ value: '', label: unset }] : []),
    ...values.map((value) => ({ value })),
  ];
  if (parameter.name === 'mode') {
    const options = MODES.map((mode) => {
      const lacking = lackingFor(layer.dataset, mode);
      return { value: mode, label: lacking ? `${mode} (needs ${lacking})` : mode, disabled: Boolean(lacking) };
    });
    const choose = (choice: string) =>
      restyle((style) => withMode(style, MODES.find((mode) => mode === choice) ?? 'shape', layer.dataset));
    return <Select id={input.id} value={effective} options={options} onChange={choose} />;
  }
  switch (parameter.type) {
    case 'distance':
      return <DistanceInput {...input} fallback={parameter.default} />;
    case 'overlays':
      return <OverlaysInput {...input} style={layer.style} datasets={catalogue?.datasets ?? []} />;
    case 'number':
      // The units of a dot can be of any size, so no slider would suit them.
      if (parameter.name === 'per')
        return <TextInput {...input} placeholder={String(legend?.entries[0]?.value ?? 'auto')} />;
      return <NumberInput {...input} {...parameter} fallback={parameter.default} />;
    case 'choice':
      return <Select {...input} value={effective} options={optionsOf(parameter.choices)} />;
    case 'pattern':
      return <Select {...input} options={optionsOf([...parameter.choices, ...(catalogue?.patterns ?? [])])} />;
    case 'field': {
      const options = optionsOf(fieldNames(layer.dataset, parameter.fieldType), parameter.required ? '' : 'count');
      return <Select {...input} options={options} onChange={(field) => restyle((style) => withField(style, field))} />;
    }
    case 'color':
      return (
        <>
          <ColourPicker label={`Pick ${label.toLowerCase()}`} value={effective} onChange={input.onChange} />
          <TextInput {...input} placeholder={parameter.default ?? 'auto'} />
        </>
      );
    case 'flag':
      return (
        <input
          id={input.id}
          type="checkbox"
          checked={effective === 'true'}
          onChange={({ currentTarget: { checked } }) =>
            parameter.name === 'each' ? restyle((style) => withEach(style, checked)) : input.onChange(String(checked))
          }
        />
      );
    case 'ramp':
      return (
        <>
          {Object.hasOwn(RAMPS, effective) && <i class="ramp" style={{ background: gradient(RAMPS[effective]) }} />}
          <ChoiceOrList
            {...input}
            label={label}
            value={effective}
            options={optionsOf(parameter.choices)}
            example="navy,teal,gold"
          />
        </>
      );
    case 'breaks': {
      const example = [...new Set(legend?.breaks.map((value) => Number(value.toPrecision(3))))].join() || '1,10,100';
      return (
        <ChoiceOrList
          {...input}
          label={label}
          value={effective}
          options={optionsOf(parameter.choices)}
          example={example}
          onChange={(breaks) => restyle((style) => withBreaks(style, breaks))}
        />
      );
    }
    case 'lens':
      return <LensInput {...input} map={map} />;
    default:
      return <TextInput {...input} placeholder="low,high" />;
  }
}

/** The limit is half the Earth's circumference. */
const MAX_LENS_METRES = 20_000_000;

/** A switch that drops the lens on the middle of the map, and a slider for its radius on the screen. */
function LensInput({ id, value, map, onChange }: InputProps & { map: LeafletMap }) {
  const lens = parseNumbers(value, 3);
  const place = ([lon, lat]: number[], pixels: number) =>
    onChange([lon, lat, Number(Math.min(pixels * metresPerPixel(map, lat), MAX_LENS_METRES).toPrecision(4))].join());
  return (
    <>
      <input
        id={id}
        type="checkbox"
        checked={value !== ''}
        onChange={() => (value ? onChange('') : place(toPlace(map, map.getCenter()), 120))}
      />
      {lens ? (
        <input
          type="range"
          aria-label="Lens radius"
          min={20}
          max={400}
          step={10}
          value={lens[2] / metresPerPixel(map, lens[1])}
          onInput={(event) => place(lens, event.currentTarget.valueAsNumber)}
        />
      ) : (
        <small>full detail in a circle</small>
      )}
    </>
  );
}
