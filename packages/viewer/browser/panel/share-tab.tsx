import { useId, useRef, useState } from 'preact/hooks';
import type { OpenLayer } from '../client/datasets.ts';
import { pageToken, route } from '../client/requests.ts';
import { encodeState, type State, sourceOf } from '../state/state.ts';
import { type Scene, SNIPPETS } from './snippets.ts';

const CLIENTS = [...Object.keys(SNIPPETS), 'QGIS'];

export function ShareTab({ state, layers }: { state: State & Omit<Scene, 'layers'>; layers: OpenLayer[] }) {
  const [client, setClient] = useState(CLIENTS[0]);
  const [withToken, setWithToken] = useState(true);
  const token = withToken ? pageToken() : undefined;
  // A URL has no version unless the layer is pinned to one, so that a client follows the latest.
  const absolute = (layer: OpenLayer, path: string) =>
    new URL('.', location.href).href + route(`${sourceOf(layer)}/${path}`, { ...layer.where, ...layer.style, token });
  const addresses = layers.map((layer) => ({
    id: layer.id,
    tilejson: absolute(layer, 'tile.json'),
    xyz: absolute(layer, '{z}/{x}/{y}.png'),
    wmts: absolute(layer, 'wmts.xml'),
    attribution: layer.dataset.attribution,
  }));
  const link = location.origin + location.pathname + encodeState({ ...state, panel: undefined, token });
  return (
    <>
      {pageToken() && (
        <label class="with-token">
          <input type="checkbox" checked={withToken} onChange={() => setWithToken(!withToken)} />
          Include my access token. Anyone who has it can read this data until it expires.
        </label>
      )}
      <Copyable label="Link to this map" text={link} rows={2} />
      <fieldset class="button-group">
        <legend>Use these tiles in</legend>
        {CLIENTS.map((name) => (
          <label key={name}>
            <input type="radio" name="client" checked={name === client} onChange={() => setClient(name)} />
            {name}
          </label>
        ))}
      </fieldset>
      {client in SNIPPETS ? (
        <Copyable
          key={client}
          label={`${client} page`}
          text={SNIPPETS[client]({ ...state, layers: addresses })}
          rows={22}
        />
      ) : (
        <>
          <p class="hint">
            In QGIS, choose Layer ▸ Add Layer ▸ Add XYZ Layer or Add WMS/WMTS Layer, press New and paste the URL. For
            XYZ, set the highest zoom to 22.
          </p>
          {addresses.flatMap(({ id, xyz, wmts }) => [
            <Copyable key={`xyz ${id}`} label={`XYZ URL of ${id}`} text={xyz} rows={2} />,
            <Copyable key={`wmts ${id}`} label={`WMTS URL of ${id}`} text={wmts} rows={2} />,
          ])}
        </>
      )}
    </>
  );
}

function Copyable({ label, text, rows }: { label: string; text: string; rows: number }) {
  const id = useId();
  const area = useRef<HTMLTextAreaElement>(null);
  const [copied, setCopied] = useState<string>();
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // A page served over plain HTTP to another machine has no clipboard API.
      area.current?.select();
      if (!document.execCommand('copy')) return;
    }
    setCopied(text);
  };
  return (
    <div class="copyable">
      <label for={id}>{label}</label>
      <button type="button" aria-label={`Copy ${label}`} onClick={copy} onBlur={() => setCopied(undefined)}>
        <span aria-live="polite">{copied === text ? 'Copied' : 'Copy'}</span>
      </button>
      <textarea
        id={id}
        ref={area}
        readOnly
        rows={rows}
        wrap={rows > 2 ? 'off' : 'soft'}
        spellcheck={false}
        value={text}
      />
    </div>
  );
}
