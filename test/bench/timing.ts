/** One tile: milliseconds of CPU (all threads) and of wall time, and the size of its PNG. */
export interface Timing {
  cpu: number;
  wall: number;
  bytes: number;
}

export interface Summary {
  timings: number;
  cpu: { median: number; p99: number };
  wall: { median: number; p99: number };
  bytes: number;
}

export async function timeTile(render: () => Promise<Uint8Array>): Promise<Timing> {
  const start = performance.now();
  const usage = process.cpuUsage();
  const png = await render();
  const { user, system } = process.cpuUsage(usage);
  return { cpu: (user + system) / 1000, wall: performance.now() - start, bytes: png.length };
}

/** Interpolates between the two nearest ranks, so that the median of an even number of values favours neither. */
export function percentile(values: number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const rank = share * (sorted.length - 1);
  const below = sorted[Math.floor(rank)];
  return below + (sorted[Math.ceil(rank)] - below) * (rank % 1);
}

export function summarize(timings: Timing[]): Summary {
  const of = (key: keyof Timing, share: number) =>
    percentile(
      timings.map((timing) => timing[key]),
      share,
    );
  return {
    timings: timings.length,
    cpu: { median: of('cpu', 0.5), p99: of('cpu', 0.99) },
    wall: { median: of('wall', 0.5), p99: of('wall', 0.99) },
    bytes: of('bytes', 0.5),
  };
}
