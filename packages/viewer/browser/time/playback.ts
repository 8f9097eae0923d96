import type { Map as LeafletMap } from 'leaflet';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { sleep } from '../client/requests.ts';
import { allTilesSettled } from '../map/live-tiles.ts';
import { DEFAULT_SPEED, type State } from '../state/state.ts';
import type { Update } from '../state/url-state.ts';

/**
 * While `state.play` is set, moves `datetime` on to `upcoming` at the chosen speed. It waits for each frame's tiles, so a
 * slow server lowers the speed and no frame is skipped or half drawn. A tile that fails stops it.
 */
export function usePlayback(map: LeafletMap, { play, speed, datetime }: State, upcoming: string, update: Update): void {
  const due = useRef(0);
  useLayoutEffect(() => {
    if (!play) return;
    let cancelled = false;
    const advance = async () => {
      // The layers' own effects, which start loading this frame, run before the next microtask.
      await Promise.resolve();
      const loaded = await allTilesSettled(map);
      // A frame is replaced only after it has been painted. This also holds playback while the page is hidden.
      await new Promise(requestAnimationFrame);
      await sleep(due.current - performance.now());
      if (cancelled) return;
      // Counting from the last deadline keeps the timers' delays from adding up.
      due.current = Math.max(
        due.current + 1000 / (speed ?? DEFAULT_SPEED),
        performance.now() + 500 / (speed ?? DEFAULT_SPEED),
      );
      update(loaded ? { datetime: upcoming } : { play: undefined });
    };
    advance();
    return () => {
      cancelled = true;
    };
  }, [map, play, speed, datetime, upcoming, update]);
}
