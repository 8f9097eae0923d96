import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';

/** The resources and outputs that the config declares for a stage, given those settings and no others. */
export function evaluateStack(stage: string, settings: Record<string, string> = {}) {
  const path = join(import.meta.dirname, `../../.sst/stack-${stage}.json`);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('PIXELQUAD_')));
  execFileSync(process.execPath, [join(import.meta.dirname, 'evaluate.ts'), stage, path], {
    env: { ...env, ...settings },
  });
  const { resources, retained, outputs, error } = JSON.parse(readFileSync(path, 'utf8'));

  /** `kind` is such as `s3:Bucket`. */
  const all = (kind: string) => resources.filter(({ type }) => type.replace(/^aws:(\w+)\/\w+/, '$1') === kind);
  const one = (kind: string, matches: (resource) => boolean = () => true) => {
    const found = all(kind).filter(matches);
    expect(found, kind).toHaveLength(1);
    return found[0];
  };
  const lambda = (name: string) =>
    one('lambda:Function', ({ logicalName }) => logicalName.toLowerCase() === `${name}function`);
  const statementsOf = (roleArn: string) => {
    const role = one('iam:Role', ({ arn }) => arn === roleArn);
    const policies = [
      ...(role.inlinePolicies ?? []),
      ...all('iam:RolePolicy').filter((policy) => policy.role === role.name),
    ];
    return policies.flatMap(({ policy }) => JSON.parse(policy).statements);
  };
  return { all, one, lambda, statementsOf, resources, retained, outputs, error };
}
