import proj4 from 'proj4';
import { epsgSystem, esriGeographicSystems } from './tables.ts';

/**
 * Helmert shifts to WGS 84 from the EPSG dataset, by geographic CRS, for datums whose definitions call for
 * a grid file. Grids are not shipped; these are good to a few metres.
 */
const IN_PLACE_OF_GRIDS: Record<string, number[]> = {
  4202: [-117.808, -51.536, 137.784, 0.303, 0.446, 0.234, -0.29],
  4203: [-134, -48, 149],
  4225: [-206.05, 168.28, -3.82],
  4267: [-8, 160, 176],
  4272: [59.47, -5.04, 187.44, 0.47, -0.1, 1.024, -4.5993],
  4277: [446.448, -125.157, 542.06, 0.15, 0.247, 0.842, -20.489],
  4314: [598.1, 73.7, 418.2, 0.202, 0.045, -2.455, 6.7],
  4608: [-10, 158, 187],
  4609: [-10, 158, 187],
};

/** Geographic CRSs that count longitude from another meridian, and their twins that count it from Greenwich. */
const GREENWICH_TWINS: Record<string, string> = {
  4801: '4149',
  4802: '4218',
  4803: '4207',
  4804: '4257',
  4805: '4312',
  4806: '4265',
  4807: '4275',
  4810: '4297',
  4813: '4211',
  4817: '4273',
  4818: '4156',
  4820: '4613',
};

function normalized(name: string): string {
  return name.toLowerCase().replace(/^(d|gcs)_|[^a-z0-9+]/g, '');
}

/** The code of the geographic CRS that WKT or PROJJSON is based on, from its identifier or its names. */
export async function geographicCodeOf(definition: string): Promise<string | undefined> {
  const byId = /AUTHORITY\["EPSG","(\d+)"\]\],\s*PROJECTION|^GEOGCS.*AUTHORITY\["EPSG","(\d+)"\]\]$/s.exec(definition);
  if (byId) return byId[1] ?? byId[2];
  if (/\+datum=NAD27/i.test(definition)) return '4267';
  const names = [
    ...definition.matchAll(
      /(?:GEOGCS|GEOGCRS|DATUM)\["([^"]+)"|"(?:base_crs|datum)":\{(?:"type":"\w+",)?"name":"([^"]+)"/g,
    ),
  ];
  const wanted = names.map((match) => normalized(match[1] ?? match[2]));
  if (wanted.length === 0) return undefined;
  codesByName ??= listCodesByName();
  const codes = await codesByName;
  return wanted.map((name) => codes.get(name)).find(Boolean);
}

let codesByName: Promise<Map<string, string>> | undefined;

async function listCodesByName(): Promise<Map<string, string>> {
  const codes = new Map<string, string>();
  for (const { name, description, wkt, latestWkid } of (await esriGeographicSystems()).toReversed()) {
    const datum = /DATUM\["([^"]+)"/.exec(wkt)?.[1] ?? '';
    for (const alias of [name, description, datum]) codes.set(normalized(alias), String(latestWkid));
  }
  return codes;
}

/** The three or seven parameters that take a geographic CRS to WGS 84, if any are known. */
export async function shiftOf(geographic: string): Promise<number[] | undefined> {
  const code = GREENWICH_TWINS[geographic] ?? geographic;
  // The table of proj4 is preferred, because that of epsg-index gives some rotations in the wrong unit.
  const ofProj4 = (new proj4.Proj(`+proj=longlat +datum=EPSG_${code}`) as { datum_params?: unknown[] }).datum_params;
  const shift =
    IN_PLACE_OF_GRIDS[code] ?? ofProj4 ?? /\+towgs84=(\S+)/.exec((await epsgSystem(code))?.proj4 ?? '')?.[1].split(',');
  return shift?.map(Number);
}
