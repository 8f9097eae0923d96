export const ACCOUNT = '123456789012';
const REGION = process.env.MOCK_REGION ?? 'eu-west-3';

interface Registration {
  type: string;
  name: string;
  inputs: Record<string, unknown>;
}

/** The outputs that AWS would add to a resource's inputs, as far as the stack reads them. */
export function newResource({ type, name, inputs }: Registration) {
  const physical = inputs.name ?? inputs.bucket ?? name;
  const service = type.split(/[:/]/)[1];
  const arns: Record<string, string> = {
    s3: `arn:aws:s3:::${physical}`,
    iam: `arn:aws:iam::${ACCOUNT}:role/${physical}`,
    cloudfront: `arn:aws:cloudfront::${ACCOUNT}:${physical}`,
    lambda: `arn:aws:lambda:${REGION}:${ACCOUNT}:function:${physical}`,
    sfn: `arn:aws:states:${REGION}:${ACCOUNT}:stateMachine:${physical}`,
  };
  const state = {
    name: physical,
    arn: arns[service] ?? `arn:aws:${service}:${REGION}:${ACCOUNT}:${physical}`,
    url: `https://sqs.invalid/${ACCOUNT}/${physical}`,
    functionUrl: `https://${inputs.functionName}.lambda-url.invalid/`.toLowerCase(),
    domainName: 'cdn.invalid',
    etag: 'etag',
    ...inputs,
  };
  return { id: `${name}-id`, state };
}

/** A policy document stays in the shape that the stack gave it, which is what the tests read. */
export function call({ token, inputs }: { token: string; inputs: object }) {
  if (token.endsWith('getPolicyDocument')) return { ...inputs, json: JSON.stringify(inputs) };
  if (token.endsWith('getRegion')) return { name: REGION, region: REGION };
  if (token.endsWith('getServiceQuota')) return { value: 1000 };
  if (token.endsWith('getPartition')) return { partition: 'aws' };
  if (token.endsWith('getCallerIdentity')) return { accountId: ACCOUNT };
  throw new Error(`No mock answers ${token}`);
}

/** What SST's components ask of the `sst` command that normally runs them. */
export function answerCommand(method: string, [request]: { bundle: string; handler: string }[]): object {
  if (method === 'Provider.Aws.Bootstrap') return { asset: 'assets', state: 'state' };
  if (method === 'Runtime.AddTarget') return {};
  if (method === 'Runtime.Build') return { out: request.bundle, handler: request.handler, errors: [], sourcemaps: [] };
  throw new Error(`No mock answers ${method}`);
}
