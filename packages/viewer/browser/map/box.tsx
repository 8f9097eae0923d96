import { type LatLng, type Map as LeafletMap, latLngBounds, rectangle } from 'leaflet';
import { useEffect, useState } from 'preact/hooks';
import type { Bounds } from '../../../core/geo/mercator.ts';
import { nearestCopy, toBox, toLatLngBounds } from './view.ts';

/** A drag shorter than this many pixels is taken for an accident, and draws no box. */
const MIN_DRAG = 4;

export function Box({ map, box }: { map: LeafletMap; box: Bounds }) {
  const middle = toLatLngBounds(box).getCenter().lng;
  const shift = nearestCopy(map, middle, 0).lng - middle;
  const [west, south, east, north] = box;
  useEffect(() => {
    const bounds = toLatLngBounds([west + shift, south, east + shift, north]);
    const outline = rectangle(bounds, { className: 'box', interactive: false }).addTo(map);
    return () => outline.remove();
  }, [map, west, south, east, north, shift]);
  return null;
}

/** Covers the map, and turns one drag of a mouse or a finger into a box. Escape cancels. */
export function BoxDrawer({ map, onEnd }: { map: LeafletMap; onEnd: (box?: Bounds) => void }) {
  const [drag, setDrag] = useState<[LatLng, LatLng]>();
  useEffect(() => {
    const cancel = (event: KeyboardEvent) => event.key === 'Escape' && onEnd();
    addEventListener('keydown', cancel);
    return () => removeEventListener('keydown', cancel);
  }, [onEnd]);
  const boxOf = (corners: LatLng[]) => toBox(latLngBounds(corners), map.getZoom());
  return (
    <div
      class="box-drawer"
      onPointerDown={(event) => {
        event.currentTarget.setPointerCapture(event.pointerId);
        setDrag([map.mouseEventToLatLng(event), map.mouseEventToLatLng(event)]);
      }}
      onPointerMove={(event) => drag && setDrag([drag[0], map.mouseEventToLatLng(event)])}
      onPointerUp={(event) => {
        const end = map.mouseEventToLatLng(event);
        if (drag && map.project(drag[0]).distanceTo(map.project(end)) >= MIN_DRAG) onEnd(boxOf([drag[0], end]));
        else setDrag(undefined);
      }}
    >
      {drag ? <Box map={map} box={boxOf(drag)} /> : <p class="notice">Drag across the map to draw a box</p>}
    </div>
  );
}
