import { useCallback, useEffect, useRef, useState } from 'preact/hooks';
import { decodeState, encodeState, type Layer, type State } from './state.ts';

export type Update = (change: Partial<State> | ((state: State) => Partial<State>)) => void;

/** Safari throws when the history is rewritten more than 100 times in 30 seconds, as playback would. */
const MIN_REWRITE_MS = 320;

/** The state, kept equal to the URL's fragment in both directions. */
export function useUrlState(): [State, Update] {
  const [state, setState] = useState(() => decodeState(location.hash));
  useEffect(() => {
    const follow = () => setState(decodeState(location.hash));
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  const rewrittenAt = useRef(-Infinity);
  useEffect(() => {
    const before = location.hash;
    const rewrite = () => {
      rewrittenAt.current = performance.now();
      if (location.hash === before) history.replaceState(null, '', encodeState(state));
    };
    const timer = setTimeout(rewrite, rewrittenAt.current + MIN_REWRITE_MS - performance.now());
    return () => clearTimeout(timer);
  }, [state]);
  const update: Update = useCallback(
    (change) => setState((now) => ({ ...now, ...(typeof change === 'function' ? change(now) : change) })),
    [],
  );
  return [state, update];
}

export function changeLayer(update: Update, id: string, change: (layer: Layer) => Partial<Layer>): void {
  update(({ layers }) => ({
    layers: layers?.map((layer) => (layer.id === id ? { ...layer, ...change(layer) } : layer)),
  }));
}

/** An empty value returns the parameter to its default. */
export function setParameter(update: Update, id: string, name: string, value: string): void {
  changeLayer(update, id, ({ style }) => {
    const { [name]: _, ...others } = style;
    return { style: value === '' ? others : { ...style, [name]: value } };
  });
}
