// The values of `distance`, `intersect` and `subtract`. This file must run in a browser.

/** `label` is the distance as a legend writes it, such as "2 km". */
export type Distance = { metres: number; label: string };
/** Another dataset of the store: its polygons or, with a distance, its buffer. */
export type Overlay = { name: string; version?: string; distance?: Distance };

export const MIN_METRES = 1;
export const MAX_METRES = 100_000;
/** `intersect` and `subtract` together name at most this many datasets. */
export const MAX_OVERLAYS = 4;
export const DISTANCE_FORMS = 'a distance from 1m to 100km, in m, km or mi, such as 500m';

const METRES_PER_UNIT: Record<string, number> = { m: 1, km: 1000, mi: 1609.344 };

export function parseDistance(text: string): Distance | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d*)?|\.\d+) ?(m|km|mi)$/.exec(text.trim().toLowerCase()) ?? [];
  const metres = Number(amount) * METRES_PER_UNIT[unit];
  return metres >= MIN_METRES && metres <= MAX_METRES ? { metres, label: `${Number(amount)} ${unit}` } : undefined;
}

/** Reads a list of NAME[@VERSION][:DISTANCE]. */
export function parseOverlays(text: string): Overlay[] | undefined {
  const overlays = text.split(',').map((item) => {
    const [, name, version, distanceText] = /^([^@:]+)(?:@([^@:]+))?(?::(.*))?$/s.exec(item) ?? [];
    const distance = distanceText === undefined ? undefined : parseDistance(distanceText);
    return name !== undefined && (distance || distanceText === undefined) ? { name, version, distance } : undefined;
  });
  return overlays.every((overlay) => overlay !== undefined) ? overlays : undefined;
}

export function formatOverlay({ name, version, distance }: Overlay): string {
  return `${name}${version ? `@${version}` : ''}${distance ? `:${distance.label.replace(' ', '')}` : ''}`;
}
