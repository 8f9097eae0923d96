import { circleMarker, divIcon, type Map as LeafletMap, marker, type PointTuple } from 'leaflet';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { parseNumbers } from '../state/state.ts';
import { metresPerPixel, nearestCopy, toPlace } from './view.ts';

const NUDGES: Record<string, PointTuple> = {
  ArrowLeft: [-16, 0],
  ArrowRight: [16, 0],
  ArrowUp: [0, -16],
  ArrowDown: [0, 16],
};

interface LensProps {
  map: LeafletMap;
  /** The style's `lens`: lon,lat,metres. */
  value?: string;
  onMove: (value: string) => void;
}

function createHandle() {
  const icon = divIcon({ className: 'lens-handle', iconSize: [30, 30] });
  return marker([0, 0], { icon, draggable: true, title: 'Lens. Drag it, or use the arrow keys.' });
}

/** The rim of a layer's lens, and a handle that moves it. */
export function Lens({ map, value, onMove }: LensProps) {
  const handle = useMemo(createHandle, []);
  const rim = useMemo(() => circleMarker([0, 0], { className: 'lens-rim', interactive: false, radius: 0 }), []);
  const dragging = useRef(false);
  const [lon, lat, metres] = parseNumbers(value, 3) ?? [];
  const active = metres > 0 && Math.abs(lat) < 90;
  const report = useRef(() => {});
  report.current = () => {
    rim.setLatLng(handle.getLatLng());
    onMove([...toPlace(map, handle.getLatLng()), metres].join());
  };

  useLayoutEffect(() => {
    if (!active) return;
    rim.addTo(map);
    handle.addTo(map).on('dragstart dragend drag', ({ type }) => {
      dragging.current = type !== 'dragend';
      report.current();
    });
    handle.getElement()?.addEventListener('keydown', (event) => {
      if (!Object.hasOwn(NUDGES, event.key)) return;
      event.preventDefault();
      handle.setLatLng(map.unproject(map.project(handle.getLatLng()).add(NUDGES[event.key])));
      report.current();
    });
    return () => {
      handle.off('dragstart dragend drag').remove();
      rim.remove();
    };
  }, [map, handle, rim, active]);

  // This is a layout effect because a deferred one could put the handle back after the next key press had moved it.
  useLayoutEffect(() => {
    if (!active) return;
    if (!dragging.current) handle.setLatLng(nearestCopy(map, lon, lat));
    rim.setLatLng(handle.getLatLng()).setRadius(metres / metresPerPixel(map, lat));
  });
  return null;
}
