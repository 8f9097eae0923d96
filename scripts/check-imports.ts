// Part of `npm run lint`: a package imports only from those before it, and no folders import each other in a circle.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';

const PACKAGES = 'core store threads readers dataset generalize stats render indexer http viewer api cli'.split(' ');
const RELATIVE_IMPORT = /\b(?:from|import)[\s(]+'(\.\.?\/[^']+)'/g;

/** For each folder, the folders that it imports, each with one import statement as an example. */
type FolderGraph = Map<string, Map<string, string>>;

/** The shortest chain of imports that leads from a folder back to it, if there is one. */
function circleThrough(start: string, graph: FolderGraph): string[] | undefined {
  const chains = new Map<string, string[]>([[start, []]]);
  for (const [folder, chain] of chains) {
    for (const [next, example] of graph.get(folder) ?? []) {
      if (next === start) return [...chain, example];
      if (!chains.has(next)) chains.set(next, [...chain, example]);
    }
  }
  return undefined;
}

/** `sources` maps each path, relative to `packages/`, to the file's text. */
export function importProblems(sources: Map<string, string>): string[] {
  const problems = new Set<string>();
  const graph: FolderGraph = new Map();
  const rank = (path: string) => PACKAGES.indexOf(path.split('/')[0]);
  for (const [file, text] of sources) {
    const folder = posix.dirname(file);
    if (rank(file) < 0) problems.add(`Add the package "${file.split('/')[0]}" to the list in scripts/check-imports.ts`);
    for (const [, specifier] of text.matchAll(RELATIVE_IMPORT)) {
      const target = posix.join(folder, specifier);
      if (target === '../package.json' || posix.dirname(target) === folder) continue;
      const statement = `${file} imports ${target}`;
      if (rank(target) < 0) problems.add(`${statement}, which is in no package`);
      else if (rank(target) > rank(file)) problems.add(`${statement}, but the order is ${PACKAGES.join(', ')}`);
      else graph.set(folder, (graph.get(folder) ?? new Map()).set(posix.dirname(target), statement));
    }
  }
  for (const folder of graph.keys()) {
    const circle = circleThrough(folder, graph);
    if (circle) problems.add(['These folders import each other in a circle:', ...circle.sort()].join('\n  '));
  }
  return [...problems];
}

if (import.meta.main) {
  const root = join(import.meta.dirname, '../packages');
  const files = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((file) =>
    /(?<!\.test)\.tsx?$/.test(file),
  );
  const problems = importProblems(
    new Map(files.map((file) => [file.replaceAll(sep, '/'), readFileSync(join(root, file), 'utf8')])),
  );
  for (const problem of problems) console.error(problem);
  if (problems.length > 0) process.exitCode = 1;
}
