// These declarations save the type checker from inferring a type for megabytes of JSON.
declare module 'epsg-index/all.json' {
  const systems: Record<
    string,
    { name: string; unit: string | null; proj4: string | null; wkt: string | null } | undefined
  >;
  export default systems;
}

declare module '@esri/proj-codes/pe_list_geogcs.json' {
  const list: {
    GeographicCoordinateSystems: { wkid: number; latestWkid: number; name: string; description: string; wkt: string }[];
  };
  export default list;
}

declare module '@esri/proj-codes/pe_list_projcs.json' {
  const list: { ProjectedCoordinateSystems: { wkid: number; latestWkid: number; name: string; wkt: string }[] };
  export default list;
}
