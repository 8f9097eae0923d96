import { UserError } from '../../core/validation/errors.ts';
import { printable, quote } from '../base/messages.ts';
import { fromArcInfo, isArcInfo } from './arcinfo.ts';
import { loadProjection, WEB_MERCATOR } from './project.ts';
import { epsgSystem, esriSystem } from './tables.ts';

/** A CRS that needs reprojecting, in a form that needs no table to use. */
export interface Crs {
  /** The name to show in messages. */
  name: string;
  /** A PROJ string, WKT or PROJJSON. */
  definition: string;
  /** The Helmert shift to WGS 84, in place of any in the definition. */
  shift?: number[];
  /** Whether the angles of its geographic CRS are grads, which proj4 takes for degrees. */
  inGrads?: boolean;
  /** The metres in a unit of its coordinates, in place of the unit in the definition. */
  unit?: number;
}

/** These differ from WGS 84 by about a metre, which is less than WGS 84's own uncertainty. */
const LON_LAT_CODES = new Set(['4326', '4979', '4269', '4258', '4283']);
const ALIASES: Record<string, string> = { 900913: '3857', 102100: '3857', 102113: '3857', 3785: '3857' };
const PLAIN_WGS84 =
  /^GEOGCS\["[^"]*",\s*DATUM\["(D_)?WGS_1984",[^\]]*\][^P]*PRIMEM\["Greenwich",\s*0[.0]*[,\]].*UNIT\["degree"/is;
const MAX_DEFINITION_LENGTH = 2 ** 16;

/** The number in `EPSG:n`, `ESRI:n`, a bare number, or an OGC URN or URL. For a compound CRS, the first. */
export function parseCode(text: string): string | undefined {
  const trimmed = text
    .trim()
    .replace(/(?<=\d)\s?\+\s?([a-z]+:)?\d+$|( \+(no_defs|wktext|type=crs))+$/i, '')
    .replace(/^urn:ogc:def:crs,crs:([^,]*),.*|^http[^?]*crs-compound\?1=([^&]*)&.*/i, '$1$2');
  if (/^([\w:./]*[:/])?(CRS:?84h?|CRS8[38]|WGS ?84)$/i.test(trimmed)) return '4326';
  const code = /^(?:(?:[\w:./+]*[:/=])?(?:EPSG|ESRI|SRID)(?:[:/][\d.]*[:/]|[:= ]|\.xml#) ?)?(\d{1,9})$/i.exec(
    trimmed,
  )?.[1];
  return code && (ALIASES[code] ?? code);
}

export function isLonLatCode(code: string): boolean {
  return LON_LAT_CODES.has(code);
}

/** Heights are not read, so a compound CRS stands for its horizontal part. ESRI's WKT puts the two side by side. */
function horizontalPart(definition: string): string {
  if (/^\{.*"CompoundCRS"/s.test(definition)) {
    try {
      return JSON.stringify(JSON.parse(definition).components[0]);
    } catch {
      return definition;
    }
  }
  if (!/^\w+\s*\[/.test(definition)) return definition;
  const wkt = definition.replace(/^(COMPD_CS|COMPOUNDCRS)\s*\[\s*"[^"]*"\s*,\s*/i, '');
  let depth = 0;
  for (const { 0: token, index } of wkt.matchAll(/"[^"]*"|[[\]]/g)) {
    if (token === '[') depth++;
    else if (token === ']' && --depth === 0) return wkt.slice(0, index + 1);
  }
  return wkt;
}

/** The EPSG code that WKT or PROJJSON gives for itself as a whole. */
function ownCode(definition: string): string | undefined {
  if (!definition.startsWith('{')) {
    if (/CRS84"\]\]$/.test(definition)) return '4326';
    return /(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\s*\]$/.exec(definition)?.[1];
  }
  try {
    const { id } = JSON.parse(definition);
    return parseCode(`${id.authority}:${id.code}`);
  } catch {
    return undefined;
  }
}

interface Defined {
  crs: Crs;
  /** The code of its geographic CRS, or else a text in which to look for the name of its datum. */
  geographic?: string;
  datumSource: string;
}

async function define(text: string, origin: string): Promise<Defined | undefined> {
  if (isArcInfo(text)) {
    const { definition, geographic, unit } = await fromArcInfo(text, origin);
    if (definition.startsWith('+proj=longlat') && isLonLatCode(geographic ?? '')) return undefined;
    return { crs: { name: quote(text.split(/[\r\n]/)[0]), definition, unit }, geographic, datumSource: definition };
  }
  const bareCode = parseCode(text);
  const code = bareCode ?? ownCode(text);
  if ((code && isLonLatCode(code)) || PLAIN_WGS84.test(text)) return undefined;
  if (code === '3857' || /Mercator_Auxiliary_Sphere|Pseudo.Mercator|WGS_1984_Web_Mercator/.test(text)) {
    return { crs: WEB_MERCATOR, datumSource: '' };
  }
  // Below 32768, ESRI has a few codes of its own that EPSG has since given to other systems.
  const system = code && !(/^ESRI/i.test(text) && Number(code) < 32768) ? await epsgSystem(code) : undefined;
  if (system?.proj4) {
    // Where the table has no WKT, the name of a projected CRS begins with that of its geographic one.
    const name = `${Number(code) < 32768 ? 'EPSG' : 'ESRI'}:${code} (${system.name})`;
    return {
      crs: { name, definition: system.proj4.replace(/\+(nadgrids|geoidgrids)=("[^"]*"|\S+)/g, '') },
      datumSource: system.wkt ?? `GEOGCS["${system.name.split(' / ')[0]}",UNIT["${system.unit}"]]`,
    };
  }
  const ofEsri = bareCode && (await esriSystem(bareCode));
  if (ofEsri) return define(ofEsri.wkt, origin);
  if (bareCode && text !== bareCode && /^ESRI/i.test(text)) return define(bareCode, origin);
  if (bareCode || !/^(\+|\{|\w+\s*\[)/.test(text)) {
    throw new UserError(
      `${origin} names the CRS ${quote(text)}, which is unknown. Give --crs an EPSG code, such as EPSG:27700, or a PROJ string.`,
    );
  }
  const name = quote(/^\w+\s*\["([^"]*)"|"name":"([^"]*)"/.exec(text)?.slice(1).join('') ?? text);
  return { crs: { name, definition: text }, datumSource: /TOWGS84|BOUNDCRS/i.test(text) ? '' : text };
}

/** Resolves a code, PROJ string, WKT, PROJJSON or ArcInfo .prj with no network. Undefined means longitude and latitude. */
export async function resolveCrs(stated: string, origin: string, warnings: string[]): Promise<Crs | undefined> {
  const defined = await define(
    horizontalPart(stated.slice(0, MAX_DEFINITION_LENGTH).replaceAll('\0', '').trim()),
    origin,
  );
  if (!defined || defined.crs === WEB_MERCATOR) return defined?.crs;
  const { crs, datumSource } = defined;
  const { geographicCodeOf, shiftOf } = await import('./datums.ts');
  const geographic = defined.geographic ?? (await geographicCodeOf(datumSource));
  crs.shift = geographic === undefined ? undefined : await shiftOf(geographic);
  if (/UNIT\["grad"/i.test(datumSource)) crs.inGrads = true;
  try {
    const projection = await loadProjection(crs);
    if (projection.lacksShift) {
      warnings.push(
        `No shift to WGS 84 is known for the datum of ${crs.name}, so positions may be off by hundreds of metres. To give one, pass --crs a PROJ string with +towgs84.`,
      );
    }
  } catch (error) {
    const reason = printable(String(error instanceof Error ? error.message : error).replace(/ from: .*|: .*/s, ''));
    throw new UserError(
      `${origin} names the CRS ${crs.name}, which cannot be used (${reason}). Give --crs its EPSG code or a PROJ string.`,
    );
  }
  return crs;
}
