export const FUNCTIONS = ['tile', 'uploads', 'advance', 'task', 'gc'] as const;
export type FunctionName = (typeof FUNCTIONS)[number];

export interface Statement {
  actions: string[];
  resources: string[];
  conditions?: { test: string; variable: string; values: string[] }[];
}

export interface Arns {
  bucket: string;
  queue: string;
  machine: string;
}

/** `suffix` is `:*` for the machine's own executions, and `/*` for those that its Map starts. */
export const executionsOf = (machine: string, suffix: string): string =>
  machine.replace(':stateMachine:', ':execution:') + suffix;

/** All that each function may do, beyond writing its log. None may change or delete a source. */
export function permissionsOf(arns: Arns): Record<FunctionName, Statement[]> {
  const under = (actions: string[], prefixes: string[]) => ({
    actions,
    resources: prefixes.map((prefix) => `${arns.bucket}/${prefix}/*`),
  });
  const read = (...prefixes: string[]) => under(['s3:GetObject'], prefixes);
  const write = (...prefixes: string[]) => under(['s3:PutObject', 's3:AbortMultipartUpload'], prefixes);
  const remove = (...prefixes: string[]) => under(['s3:DeleteObject'], prefixes);
  const list = { actions: ['s3:ListBucket'], resources: [arns.bucket] };
  const start = { actions: ['states:StartExecution'], resources: [arns.machine] };
  return {
    tile: [
      read('index', 'status'),
      { ...list, conditions: [{ test: 'StringLike', variable: 's3:prefix', values: ['index/*', 'status/*'] }] },
    ],
    uploads: [
      { actions: ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'], resources: [arns.queue] },
      start,
    ],
    advance: [
      list,
      read('sources', 'index', 'jobs', 'status'),
      write('index', 'jobs', 'status'),
      remove('index/versions', 'index/segments', 'jobs', 'status'),
      start,
      { actions: ['states:DescribeExecution'], resources: [executionsOf(arns.machine, ':*')] },
    ],
    task: [list, read('sources', 'index', 'jobs'), write('index/segments', 'jobs')],
    gc: [list, read('index', 'jobs', 'status'), remove('index/versions', 'index/segments', 'jobs'), start],
  };
}
