export interface DefinitionInputs {
  bucket: string;
  /** The ARNs of the two functions. */
  advance: string;
  task: string;
  /** Tasks at once, for each dataset. Without a cap they would take all the concurrency that tiles need. */
  concurrency: number;
}

const RETRY = [
  // Bad input fails the same way every time.
  { ErrorEquals: ['UserError'], MaxAttempts: 0 },
  // When the account's concurrency is used up, the task retries for about an hour.
  {
    ErrorEquals: ['Lambda.TooManyRequestsException'],
    MaxAttempts: 120,
    IntervalSeconds: 2,
    MaxDelaySeconds: 60,
    JitterStrategy: 'FULL',
  },
  { ErrorEquals: ['States.ALL'], MaxAttempts: 5, IntervalSeconds: 2, JitterStrategy: 'FULL' },
];

const invoke = (FunctionName: string, Payload: string) => ({
  Type: 'Task',
  Resource: 'arn:aws:states:::lambda:invoke',
  Arguments: { FunctionName, Payload },
  Retry: RETRY,
});

const recordFailure = (failure: string) => [
  {
    ErrorEquals: ['States.ALL'],
    Output: `{% $merge([$states.input, { 'failure': ${failure} }]) %}`,
    Next: 'RecordFailure',
  },
];

/**
 * The loop that the local worker pool also runs. Its input is `{ "name": "<dataset>" }`.
 *
 *     Advance -> Decide -> RunTasks -> Advance ...          a failure of either -> RecordFailure -> Decide
 *                       -> Done | Failed
 *
 * The list of tasks lies in the bucket, since it can outgrow the 256 KiB that a state may hold.
 */
export function definitionOf({ bucket, advance, task, concurrency }: DefinitionInputs) {
  const step = {
    ...invoke(advance, "{% $merge([$states.input, { 'runner': $states.context.Execution.Id }]) %}"),
    Output: '{% $states.result.Payload %}',
    Next: 'Decide',
  };
  return {
    Comment: 'Brings the index of one dataset into line with its files under sources/.',
    QueryLanguage: 'JSONata',
    StartAt: 'Advance',
    States: {
      Advance: { ...step, Catch: recordFailure("{ 'error': $states.errorOutput.Error }") },
      Decide: {
        Type: 'Choice',
        Choices: [
          { Condition: '{% $exists($states.input.tasks) %}', Next: 'RunTasks' },
          { Condition: '{% $exists($states.input.cause) %}', Next: 'Failed' },
        ],
        Default: 'Done',
      },
      RunTasks: {
        Type: 'Map',
        Label: 'Tasks',
        MaxConcurrency: concurrency,
        ItemReader: {
          Resource: 'arn:aws:states:::s3:getObject',
          ReaderConfig: { InputType: 'JSON' },
          Arguments: { Bucket: bucket, Key: '{% $states.input.tasks %}' },
        },
        ItemProcessor: {
          // An express execution ends after five minutes, which a file that cannot be split may pass.
          ProcessorConfig: { Mode: 'DISTRIBUTED', ExecutionType: 'STANDARD' },
          StartAt: 'RunTask',
          // The Map gathers these outputs into one state, so each is a single byte.
          States: { RunTask: { ...invoke(task, '{% $states.input %}'), Output: '{% 0 %}', End: true } },
        },
        Output: '{% $states.input %}',
        Catch: recordFailure("{ 'error': $states.errorOutput.Error, 'job': $states.input.job }"),
        Next: 'Advance',
      },
      RecordFailure: step,
      Done: { Type: 'Succeed' },
      Failed: { Type: 'Fail', Error: 'IndexingFailed', Cause: '{% $states.input.cause %}' },
    },
  };
}
