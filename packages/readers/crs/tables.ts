/// <reference path="./table-types.d.ts" />

// The tables take megabytes, so each is loaded only when a CRS needs it.

export async function epsgSystem(code: string) {
  const { default: systems } = await import('epsg-index/all.json', { with: { type: 'json' } });
  return Object.hasOwn(systems, code) ? systems[code] : undefined;
}

export async function esriGeographicSystems() {
  const { default: list } = await import('@esri/proj-codes/pe_list_geogcs.json', { with: { type: 'json' } });
  return list.GeographicCoordinateSystems;
}

export async function esriProjectedSystems() {
  const { default: list } = await import('@esri/proj-codes/pe_list_projcs.json', { with: { type: 'json' } });
  return list.ProjectedCoordinateSystems;
}

/** ESRI's lists have its own codes, and also most of those that EPSG has deprecated. */
export async function esriSystem(code: string) {
  const hasCode = ({ wkid, latestWkid }: { wkid: number; latestWkid: number }) => [wkid, latestWkid].includes(+code);
  return (await esriGeographicSystems()).find(hasCode) ?? (await esriProjectedSystems()).find(hasCode);
}
