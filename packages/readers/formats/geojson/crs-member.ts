import { UserError } from '../../../core/validation/errors.ts';
import { quote } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';

const TAIL_BYTES = 2 ** 14;

/** The CRS that a `crs` member names, in any of the forms that came before RFC 7946, or Esri's `spatialReference`. */
export function crsOfMember(name: string, json: string): string {
  const wkt = /"wkt2?"\s*:\s*("(?:[^"\\]|\\.){1,65536}")/.exec(json)?.[1];
  const wkid = /"latestWkid"\s*:\s*(\d+)/.exec(json)?.[1] ?? /"wkid"\s*:\s*"?(\d+)/.exec(json)?.[1];
  if (wkid || wkt) return wkid ?? JSON.parse(wkt as string);
  const named = /"name"\s*:\s*"([^"]+)"/.exec(json)?.[1];
  const code = /"code"\s*:\s*"?(\d+)/.exec(json)?.[1] ?? /"href"\s*:\s*"[^"]*epsg\/(?:0\/)?(\d+)/i.exec(json)?.[1];
  if (named || code) return named ?? `EPSG:${code}`;
  throw new UserError(`${name} has a "crs" member that names no CRS: ${quote(json)}. Name it with --crs.`);
}

/** A `crs` member that follows the features, found without reading them. */
export async function trailingCrsMember(content: Content, isEsri: boolean): Promise<string | undefined> {
  const length = Math.min(TAIL_BYTES, content.storedBytes);
  const tail = (await content.read(content.storedBytes - length, length)).toString('latin1');
  const ofEsri = /"spatialReference"\s*:\s*(\{[^{}]*\})/.exec(tail)?.[1];
  if (isEsri) return ofEsri;
  // It belongs to the collection only if no feature's array closes after it, a bounding box aside.
  const after = tail.replace(/"bbox"\s*:\s*\[[^[\]]*\]/g, '');
  const member = /"crs"\s*:\s*(\{[^{}]*\{[^{}]*\}[^{}]*\})/.exec(after.slice(after.lastIndexOf(']') + 1));
  return member?.[1];
}
