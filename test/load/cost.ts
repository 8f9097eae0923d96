// The cost model of docs/deploy.md: list prices for us-east-1, in dollars for a million tiles.

/** The means of one tile. */
export interface Usage {
  reads: number;
  sentKb: number;
  cpuMs: number;
}

export const READ_DELAY_MS = 30;
/** Lambda gives a function one core at this much memory, and a share of one below it. */
const MB_A_CORE = 1769;

export function costOf({ reads, sentKb, cpuMs }: Usage, memoryMb: number): Record<string, number> {
  const ms = reads * READ_DELAY_MS + cpuMs * Math.max(1, MB_A_CORE / memoryMb);
  const parts = {
    'CloudFront requests': 1,
    'CloudFront transfer': 0.085 * sentKb,
    'Lambda requests': 0.2,
    'Lambda time': 0.0133334 * ms * (memoryMb / 1024),
    'S3 reads': 0.4 * reads,
  };
  const total = Object.values(parts).reduce((sum, part) => sum + part);
  return Object.fromEntries(Object.entries({ ...parts, total }).map(([name, part]) => [name, Number(part.toFixed(2))]));
}
