import { type LatLng, type LatLngBounds, type Map as LeafletMap, latLng, latLngBounds } from 'leaflet';
import { type Bounds, MAX_LATITUDE } from '../../../core/geo/mercator.ts';
import type { DatasetSummary } from '../../../http/protocol/documents.ts';
import { roundDegrees } from '../widgets/format.ts';

const WORLD_BOUNDS: Bounds = [-180, -70, 180, 80];
/** A single point has no extent, so fitting it would otherwise zoom all the way in. */
const MAX_FIT_ZOOM = 17;

export function toLatLngBounds([west, south, east, north]: Bounds): LatLngBounds {
  return latLngBounds([south, west], [north, east < west ? east + 360 : east]);
}

export function fitData(map: LeafletMap, datasets: Pick<DatasetSummary, 'bounds'>[]): void {
  const extents = datasets.flatMap(({ bounds }) => (bounds ? [toLatLngBounds(bounds)] : []));
  const all = extents.reduce((union, extent) => union.extend(extent), extents[0] ?? toLatLngBounds(WORLD_BOUNDS));
  // A map of the world would be tiny if it had to fit whole, so it may lose its poles and some of the Pacific.
  const wide = all.getEast() - all.getWest() > 270;
  const south = wide ? Math.min(Math.max(all.getSouth(), WORLD_BOUNDS[1]), all.getNorth()) : all.getSouth();
  const north = wide ? Math.max(Math.min(all.getNorth(), WORLD_BOUNDS[3]), all.getSouth()) : all.getNorth();
  map.fitBounds(toLatLngBounds([all.getWest(), south, all.getEast(), north]), {
    maxZoom: MAX_FIT_ZOOM,
    padding: wide ? [-80, 0] : [12, 12],
    animate: false,
  });
}

/** A box as the routes take it: west within ±180, and east beyond 180 where it crosses the antimeridian. */
export function toBox(bounds: LatLngBounds, zoom: number): Bounds {
  const width = bounds.getEast() - bounds.getWest();
  const west = width >= 360 ? -180 : bounds.getSouthWest().wrap().lng;
  // Features past the Mercator limit are drawn on the map's edge, so a box that touches the edge includes them.
  const toPole = (lat: number) => (Math.abs(lat) >= MAX_LATITUDE ? 90 * Math.sign(lat) : lat);
  const round = (degrees: number) => roundDegrees(degrees, zoom);
  return [
    round(west),
    round(toPole(bounds.getSouth())),
    round(west + Math.min(width, 360)),
    round(toPole(bounds.getNorth())),
  ];
}

export const viewBox = (map: LeafletMap): Bounds => toBox(map.getBounds(), map.getZoom());

/** The world repeats sideways. This is the copy of a place that lies nearest the middle of the view. */
export function nearestCopy(map: LeafletMap, lon: number, lat: number): LatLng {
  return latLng(lat, lon + 360 * Math.round((map.getCenter().lng - lon) / 360));
}

/** Longitude within ±180 and latitude, rounded for a URL. */
export function toPlace(map: LeafletMap, position: LatLng): [number, number] {
  const { lng, lat } = position.wrap();
  return [roundDegrees(lng, map.getZoom()), roundDegrees(lat, map.getZoom())];
}

export function metresPerPixel(map: LeafletMap, lat: number): number {
  return (40_075_016.686 * Math.cos((lat * Math.PI) / 180)) / (256 * 2 ** map.getZoom());
}
