export interface Skips {
  count: number;
  /** Where the first few are, such as `cities.csv line 12`. */
  first: string[];
}

export interface ReadReport {
  /** The rows left out, by reason. */
  skips: Record<string, Skips>;
  warnings: string[];
}

export const MAX_NAMED_SKIPS = 5;
export const MAX_WARNINGS = 20;

/** Joins the reports of splits, given in input order. */
export function mergeReports(reports: readonly ReadReport[]): ReadReport {
  const skips: Record<string, Skips> = {};
  for (const report of reports) {
    for (const [reason, { count, first }] of Object.entries(report.skips)) {
      skips[reason] ??= { count: 0, first: [] };
      skips[reason].count += count;
      skips[reason].first = [...skips[reason].first, ...first].slice(0, MAX_NAMED_SKIPS);
    }
  }
  return { skips, warnings: [...new Set(reports.flatMap((report) => report.warnings))].slice(0, MAX_WARNINGS) };
}
