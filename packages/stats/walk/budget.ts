import { UserError } from '../../core/validation/errors.ts';

export interface ReadLimits {
  reads: number;
  bytes: number;
}

/**
 * These fit the tile function's 25 s. With 32 reads in flight at 100 ms each, the reads take 13 s; at 50 MB/s, the
 * bytes take 11 s.
 */
export const REQUEST_LIMITS: ReadLimits = { reads: 4096, bytes: 512 << 20 };
/** The library and the commands have no deadline. */
export const LIBRARY_LIMITS: ReadLimits = { reads: 65_536, bytes: 2 ** 34 };

/** Counts reads before they are made, and refuses a question that would pass the limits. */
export class ReadBudget {
  private readonly limits: ReadLimits;
  private readonly advice: string;
  private reads = 0;
  private bytes = 0;

  constructor(limits: ReadLimits, advice: string) {
    this.limits = limits;
    this.advice = advice;
  }

  spend(reads: number, bytes = 0): void {
    this.reads += reads;
    this.bytes += bytes;
    this.expect(0);
  }

  /** Refuses now if this many reads, which are sure to follow, would pass the limit. */
  expect(reads: number): void {
    const { limits } = this;
    if (this.reads + reads <= limits.reads && this.bytes <= limits.bytes) return;
    const limit = this.bytes > limits.bytes ? `${limits.bytes / 2 ** 20} MiB` : `${limits.reads} reads`;
    throw new UserError(`The answer would take more than ${limit} of the store, which is the limit. ${this.advice}`);
  }
}
