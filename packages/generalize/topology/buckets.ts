/** Positions grouped by key: those with key `k` are `members[starts[k]..starts[k + 1])`, in rising order. */
export interface Buckets {
  starts: Uint32Array;
  members: Uint32Array;
}

/** A counting sort of keys below `keyCount`. */
export function bucketsOf(keys: Uint32Array, keyCount: number): Buckets {
  const starts = new Uint32Array(keyCount + 2);
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 2]++;
  for (let key = 2; key < starts.length; key++) starts[key] += starts[key - 1];
  const members = new Uint32Array(keys.length);
  for (let i = 0; i < keys.length; i++) members[starts[keys[i] + 1]++] = i;
  return { starts: starts.subarray(0, keyCount + 1), members };
}
