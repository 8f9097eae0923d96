import { isDatasetName } from '../../dataset/layout/keys.ts';
import { SOURCES } from './keys.ts';

interface Notification {
  /** The test event that S3 sends when a queue is attached has no records. */
  Records?: { s3: { object: { key: string } } }[];
}

/**
 * The datasets that an S3 notification touches, and the keys in it that belong to none. Nothing else in it is used:
 * events come twice, late and out of order, so only a listing tells what is there.
 */
export function readEvent(body: string): { names: string[]; ignored: string[] } {
  const names = new Set<string>();
  const ignored = [];
  for (const record of (JSON.parse(body) as Notification).Records ?? []) {
    const key = new URLSearchParams(`key=${record.s3.object.key}`).get('key') ?? '';
    const [name, ...rest] = key.slice(SOURCES.length).split('/');
    if (key.startsWith(SOURCES) && isDatasetName(name) && rest.length > 0) names.add(name);
    else ignored.push(key);
  }
  return { names: [...names], ignored };
}
