import { definitionOf } from './definition.ts';
import type { Functions } from './functions.ts';
import { executionsOf } from './permissions.ts';

const machineName = () => `${$app.name}-${$app.stage}-index`;

/** The ARN is computed in advance, because the machine and the functions refer to each other. */
export function machineArn(): $util.Output<string> {
  const { partition } = aws.getPartitionOutput();
  const { region } = aws.getRegionOutput();
  const { accountId } = aws.getCallerIdentityOutput();
  return $interpolate`arn:${partition}:states:${region}:${accountId}:stateMachine:${machineName()}`;
}

export function createMachine(bucket: sst.aws.Bucket, { advance, task }: Functions, concurrency: number) {
  const arn = machineArn();
  const role = new aws.iam.Role('IndexRole', {
    assumeRolePolicy: aws.iam.assumeRolePolicyForPrincipal({ Service: 'states.amazonaws.com' }),
  });
  const { json } = aws.iam.getPolicyDocumentOutput({
    statements: [
      { actions: ['lambda:InvokeFunction'], resources: [advance.arn, task.arn] },
      { actions: ['s3:GetObject'], resources: [$interpolate`${bucket.arn}/jobs/*`] },
      // A Distributed Map runs each item as an execution of its own machine.
      { actions: ['states:StartExecution'], resources: [arn] },
      {
        actions: ['states:DescribeExecution', 'states:StopExecution'],
        resources: [':*', '/*'].map((suffix) => arn.apply((machine) => executionsOf(machine, suffix))),
      },
    ],
  });
  const policy = new aws.iam.RolePolicy('IndexPolicy', { role: role.name, policy: json });
  const definition = $output({ bucket: bucket.name, advance: advance.arn, task: task.arn, concurrency });
  return new aws.sfn.StateMachine(
    'Index',
    { name: machineName(), roleArn: role.arn, definition: $jsonStringify(definition.apply(definitionOf)) },
    { dependsOn: policy },
  );
}
