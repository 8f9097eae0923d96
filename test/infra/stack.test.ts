import { generateKeyPairSync } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import validateMachine from 'asl-validator';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { definitionOf } from '../../infra/definition.ts';
import { FUNCTIONS, permissionsOf } from '../../infra/permissions.ts';
import { checkAccount } from '../../infra/preflight.ts';
import { readSettings } from '../../infra/settings.ts';
import { signToken } from '../../packages/http/access/tokens.ts';
import { mockCdn } from '../integration/cloud-edge.ts';
import { ACCOUNT } from './mock-cloud.ts';
import { allows } from './policy.ts';
import { evaluateStack } from './stack.ts';

const { all, one, lambda, statementsOf, retained, outputs } = evaluateStack('test', { PIXELQUAD_ACCESS: 'public' });
const bucket = one('s3:Bucket');
const machine = one('sfn:StateMachine');
const cdn = one('cloudfront:Distribution');
const queue = one('sqs:Queue', ({ redrivePolicy }) => redrivePolicy);
const deadLetters = one('sqs:Queue', ({ redrivePolicy }) => !redrivePolicy);
const behavioursOf = (distribution) => [distribution.defaultCacheBehavior, ...distribution.orderedCacheBehaviors];
const echoHeaders = async ({ headers }) => ({ statusCode: 200, headers: {}, body: JSON.stringify(headers) });

describe('the bucket', () => {
  it('is private, encrypted and closed to plain HTTP', () => {
    expect(one('s3:BucketPublicAccessBlock')).toMatchObject({
      bucket: bucket.bucket,
      blockPublicAcls: true,
      blockPublicPolicy: true,
      ignorePublicAcls: true,
      restrictPublicBuckets: true,
    });
    expect(one('s3:BucketServerSideEncryptionConfiguration')).toMatchObject({
      bucket: bucket.bucket,
      rules: [{ applyServerSideEncryptionByDefault: { sseAlgorithm: 'AES256' } }],
    });
    expect(JSON.parse(one('s3:BucketPolicy').policy).statements).toMatchObject([
      { effect: 'Deny', conditions: [{ variable: 'aws:SecureTransport', values: ['false'] }] },
    ]);
  });

  it('goes with a stage that is not production, and is in the outputs with the URL', () => {
    expect(retained).not.toContain(bucket.type);
    expect(outputs).toMatchObject({
      url: 'https://cdn.invalid',
      bucket: bucket.bucket,
      store: `s3://${bucket.bucket}`,
    });
  });
});

describe('permissions', () => {
  const may = (name, action, key) => allows(statementsOf(lambda(name).role), action, `${bucket.arn}/${key}`);
  const who = (action, key) => FUNCTIONS.filter((name) => may(name, action, key));

  it.each([
    ['sources/d/a.csv', ['advance', 'task'], [], []],
    ['index/heads/d.json', ['tile', 'advance', 'task', 'gc'], ['advance'], []],
    ['index/segments/d/s/q.pq', ['tile', 'advance', 'task', 'gc'], ['advance', 'task'], ['advance', 'gc']],
    ['jobs/d/j/job.json', ['advance', 'task', 'gc'], ['advance', 'task'], ['advance', 'gc']],
    ['status/d.json', ['tile', 'advance', 'gc'], ['advance'], ['advance']],
    ['elsewhere', [], [], []],
  ])('let only those who must read, write or delete %s', (key, ...expected) => {
    expect(['s3:GetObject', 's3:PutObject', 's3:DeleteObject'].map((action) => who(action, key))).toEqual(expected);
  });

  it('leave the tile function read-only, and unable to list the sources', () => {
    const statements = statementsOf(lambda('tile').role);
    expect(statements.flatMap(({ actions }) => actions)).toEqual(['s3:GetObject', 's3:ListBucket']);
    const lists = (prefix) => allows(statements, 's3:ListBucket', bucket.arn, { 's3:prefix': prefix });
    expect(['index/heads/', 'sources/', ''].map(lists)).toEqual([true, false, false]);
  });

  it('name every action and resource, and add no managed policy but that for logs', () => {
    for (const role of all('iam:Role')) {
      const statements = statementsOf(role.arn);
      expect(statements.length, role.logicalName).toBeGreaterThan(0);
      for (const { actions, resources } of statements) {
        expect(actions.join()).not.toContain('*');
        for (const resource of resources) expect(resource).toMatch(/^arn:aws:[^*]+pixelquad-test[^*]+\*?$/);
      }
      for (const arn of role.managedPolicyArns ?? []) expect(arn).toMatch(/AWSLambdaBasicExecutionRole$/);
    }
  });

  it('are the ones that the integration tests enforce', () => {
    const enforced = permissionsOf({ bucket: bucket.arn, queue: queue.arn, machine: machine.arn });
    for (const name of FUNCTIONS) expect(statementsOf(lambda(name).role)).toMatchObject(enforced[name]);
  });
});

describe('the functions', () => {
  it.each(FUNCTIONS)('include %s, on Node 24 and arm64', (name) => {
    expect(lambda(name)).toMatchObject({ runtime: 'nodejs24.x', architectures: ['arm64'], handler: 'index.handler' });
  });

  it('serve tiles from 512 MB and a bundle of at most 1 MB', () => {
    expect(lambda('tile')).toMatchObject({
      memorySize: 512,
      environment: { variables: { PIXELQUAD_STORE: outputs.store } },
    });
    expect(statSync(join(import.meta.dirname, '../../.sst/bundles/tile/index.mjs')).size).toBeLessThanOrEqual(1e6);
  });
});

describe('the CDN', () => {
  it('is the only caller of the one function URL, with no Origin Shield', () => {
    const url = one('lambda:FunctionUrl');
    const access = one('cloudfront:OriginAccessControl');
    expect(url).toMatchObject({ functionName: lambda('tile').name, authorizationType: 'AWS_IAM' });
    // The handler sends its own CORS header, and browsers refuse two.
    expect(url.cors).toBeUndefined();
    expect(access).toMatchObject({ originAccessControlOriginType: 'lambda', signingBehavior: 'always' });
    expect(cdn.origins).toMatchObject([
      {
        domainName: new URL(url.functionUrl).host,
        originAccessControlId: access.id,
      },
    ]);
    expect(cdn.origins[0].originShield).toBeUndefined();
    const caller = { function: url.functionName, principal: 'cloudfront.amazonaws.com', sourceArn: cdn.arn };
    expect(all('lambda:Permission').sort((a, b) => a.action.length - b.action.length)).toMatchObject([
      { ...caller, action: 'lambda:InvokeFunction', invokedViaFunctionUrl: true },
      { ...caller, action: 'lambda:InvokeFunctionUrl' },
    ]);
  });

  it('keys on the whole style, obeys Cache-Control, and keeps no failure', () => {
    for (const { cachePolicyId, trustedKeyGroups, responseHeadersPolicyId } of behavioursOf(cdn)) {
      expect(trustedKeyGroups).toEqual([]);
      expect(one('cloudfront:ResponseHeadersPolicy')).toMatchObject({
        id: responseHeadersPolicyId,
        corsConfig: { accessControlAllowOrigins: { items: ['*'] }, originOverride: false },
      });
      expect(one('cloudfront:CachePolicy', ({ id }) => id === cachePolicyId)).toMatchObject({
        minTtl: 0,
        maxTtl: 31_536_000,
        parametersInCacheKeyAndForwardedToOrigin: {
          queryStringsConfig: { queryStringBehavior: 'all' },
          cookiesConfig: { cookieBehavior: 'none' },
        },
      });
    }
    expect(cdn.customErrorResponses).toContainEqual({ errorCode: 500, errorCachingMinTtl: 0 });
    expect(cdn.customErrorResponses).toContainEqual({ errorCode: 503, errorCachingMinTtl: 0 });
  });

  it('tells the function its public host for documents, and runs nothing at the edge for tiles', async () => {
    const { arn, code } = one('cloudfront:Function');
    const { functionAssociations, cachePolicyId } = cdn.defaultCacheBehavior;
    expect(functionAssociations).toEqual([{ eventType: 'viewer-request', functionArn: arn }]);
    const forged = { 'x-forwarded-host': 'other.example', 'x-pixelquad-token': 'forged' };
    const sent = JSON.parse((await mockCdn(code.value, echoHeaders).get('/a.json', forged)).body);
    expect([sent['x-forwarded-host'], sent['x-pixelquad-token']]).toEqual(['maps.example', undefined]);
    const policy = one('cloudfront:CachePolicy', ({ id }) => id === cachePolicyId);
    expect(policy.parametersInCacheKeyAndForwardedToOrigin).toMatchObject({
      headersConfig: { headers: { items: ['x-forwarded-host', 'x-pixelquad-token'] } },
      enableAcceptEncodingGzip: true,
    });
    expect(cdn.orderedCacheBehaviors.map((tiles) => [tiles.pathPattern, tiles.functionAssociations])).toEqual([
      ['*.png', []],
    ]);
  });
});

describe('events', () => {
  it('go from sources/ alone, through a queue that only this bucket may write to, to the uploads function', () => {
    const events = expect.arrayContaining(['s3:ObjectCreated:*', 's3:ObjectRemoved:*']);
    expect(one('s3:BucketNotification')).toMatchObject({
      bucket: bucket.bucket,
      queues: [{ queueArn: queue.arn, filterPrefix: 'sources/', events }],
    });
    const { statements } = JSON.parse(one('sqs:QueuePolicy').policy);
    const sends = (source) =>
      allows(statements, 'sqs:SendMessage', queue.arn, { 'aws:SourceArn': source, 'aws:SourceAccount': ACCOUNT });
    expect([bucket.arn, 'arn:aws:s3:::another'].map(sends)).toEqual([true, false]);
    expect(one('lambda:EventSourceMapping')).toMatchObject({
      eventSourceArn: queue.arn,
      functionName: lambda('uploads').arn,
      functionResponseTypes: ['ReportBatchItemFailures'],
    });
    expect(queue.visibilityTimeoutSeconds).toBeGreaterThanOrEqual(
      6 * lambda('uploads').timeout + one('lambda:EventSourceMapping').maximumBatchingWindowInSeconds,
    );
    expect(JSON.parse(queue.redrivePolicy).deadLetterTargetArn).toBe(deadLetters.arn);
  });

  it('start the machine that the stack has, and gc once a day', () => {
    for (const name of ['uploads', 'advance', 'gc']) {
      expect(lambda(name).environment.variables.PIXELQUAD_MACHINE).toBe(machine.arn);
    }
    expect(one('scheduler:Schedule')).toMatchObject({
      scheduleExpression: 'rate(1 day)',
      target: { arn: lambda('gc').arn },
    });
  });

  it.each([
    ['Url5xxCount', { FunctionName: lambda('tile').name }],
    ['Throttles', { FunctionName: lambda('tile').name }],
    ['Errors', { FunctionName: lambda('tile').name }],
    ['Errors', { FunctionName: lambda('gc').name }],
    ['ExecutionsFailed', { StateMachineArn: machine.arn }],
    ['ApproximateNumberOfMessagesVisible', { QueueName: deadLetters.name }],
  ])('raise an alarm on %s', (metric, dimensions) => {
    const alarm = one(
      'cloudwatch:MetricAlarm',
      (found) => found.metricName === metric && found.dimensions.FunctionName === dimensions.FunctionName,
    );
    expect(alarm).toMatchObject({ dimensions, threshold: 0, alarmActions: [outputs.alarms] });
  });
});

describe('the state machine', () => {
  const definition = JSON.parse(machine.definition);

  it('is valid', () => {
    expect(validateMachine(structuredClone(definition)).errorsText()).toBe('');
    expect(validateMachine({ ...structuredClone(definition), StartAt: 'Nowhere' }).isValid).toBe(false);
  });

  it('is the one that the integration tests drive, with a capped Distributed Map', () => {
    const inputs = { bucket: bucket.bucket, advance: lambda('advance').arn, task: lambda('task').arn, concurrency: 50 };
    expect(definition).toEqual(definitionOf(inputs));
    expect(definition.States.RunTasks).toMatchObject({
      MaxConcurrency: 50,
      ItemProcessor: { ProcessorConfig: { Mode: 'DISTRIBUTED' } },
    });
  });

  it('may call its functions, read its task lists and run its Map, and no more', () => {
    const may = (action, resource) => allows(statementsOf(machine.roleArn), action, resource);
    expect(FUNCTIONS.filter((name) => may('lambda:InvokeFunction', lambda(name).arn))).toEqual(['advance', 'task']);
    expect(
      ['jobs/d/j/tasks.json', 'sources/d/a.csv'].map((key) => may('s3:GetObject', `${bucket.arn}/${key}`)),
    ).toEqual([true, false]);
    expect(may('states:StartExecution', machine.arn)).toBe(true);
    expect(may('states:StopExecution', `${machine.arn.replace('stateMachine', 'execution')}/Tasks:id`)).toBe(true);
  });
});

describe('production, with every setting', () => {
  const folder = mkdtempSync(join(tmpdir(), 'pixelquad-keys-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const pair = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const publicKey = pair.publicKey.export({ type: 'spki', format: 'pem' });
  writeFileSync(join(folder, 'public.pem'), publicKey);
  writeFileSync(join(folder, 'private.pem'), pair.privateKey.export({ type: 'pkcs8', format: 'pem' }));
  const certificate = `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/id`;
  const production = evaluateStack('production', {
    PIXELQUAD_ACCESS: 'cookies',
    PIXELQUAD_ORIGIN_SHIELD: 'true',
    PIXELQUAD_ESCAPE_TILE_URLS: 'true',
    PIXELQUAD_BUDGET: '50',
    PIXELQUAD_DOMAIN: 'maps.example.com',
    PIXELQUAD_CERTIFICATE: certificate,
    PIXELQUAD_PUBLIC_KEY: join(folder, 'public.pem'),
    PIXELQUAD_ALARM_EMAIL: 'alarms@example.com',
    PIXELQUAD_TILE_MEMORY: '1769',
    PIXELQUAD_TILE_CONCURRENCY: '200',
    PIXELQUAD_INDEX_MEMORY: '6144',
    PIXELQUAD_INDEX_CONCURRENCY: '8',
    PIXELQUAD_GRACE: '30d',
  });
  const distribution = production.one('cloudfront:Distribution');

  it('keeps its bucket when it is removed', () => {
    expect(production.retained).toContain(bucket.type);
  });

  it('answers on its domain, and only to signed requests', () => {
    expect(distribution).toMatchObject({
      aliases: ['maps.example.com'],
      viewerCertificate: { acmCertificateArn: certificate },
    });
    const key = production.one('cloudfront:PublicKey');
    const group = production.one('cloudfront:KeyGroup');
    expect([key.encodedKey, group.items]).toEqual([publicKey, [key.id]]);
    expect(behavioursOf(distribution).map(({ trustedKeyGroups }) => trustedKeyGroups)).toEqual([
      [group.id],
      [group.id],
    ]);
    expect(production.outputs).toMatchObject({
      url: 'https://maps.example.com',
      cname: 'cdn.invalid',
      keyPairId: key.id,
    });
  });

  it('has a budget, an Origin Shield, and the edge function before its tiles', () => {
    const { limitAmount, notifications } = production.one('budgets:Budget');
    expect([limitAmount, notifications[0].subscriberEmailAddresses]).toEqual(['50', ['alarms@example.com']]);
    // The stack is in Paris, which has no shield of its own.
    expect(distribution.origins[0].originShield).toEqual({ enabled: true, originShieldRegion: 'eu-west-2' });
    expect(distribution.orderedCacheBehaviors[0].functionAssociations).toHaveLength(1);
  });

  it('takes its caps, grace period and address', () => {
    expect(production.lambda('tile')).toMatchObject({ reservedConcurrentExecutions: 200, memorySize: 1769 });
    expect(JSON.parse(production.one('sfn:StateMachine').definition).States.RunTasks.MaxConcurrency).toBe(8);
    expect(production.lambda('task').memorySize).toBe(6144);
    expect(production.lambda('gc').environment.variables.PIXELQUAD_GRACE).toBe('30d');
    expect(production.one('sns:TopicSubscription').endpoint).toBe('alarms@example.com');
  });

  it.each([
    ['PIXELQUAD_INDEX_CONCURRENCY', '0'],
    ['PIXELQUAD_TILE_CONCURRENCY', 'many'],
    ['PIXELQUAD_GRACE', '7'],
    ['PIXELQUAD_CERTIFICATE', certificate],
    ['PIXELQUAD_PUBLIC_KEY', join(folder, 'private.pem')],
    ['PIXELQUAD_ACCESS', 'private'],
    ['PIXELQUAD_ORIGIN_SHIELD', 'yes'],
    ['PIXELQUAD_BUDGET', '50'],
  ])('refuses a bad %s by name', (name, value) => {
    const access = name === 'PIXELQUAD_PUBLIC_KEY' ? 'cookies' : 'public';
    expect(() => readSettings({ PIXELQUAD_ACCESS: access, [name]: value })).toThrow(name);
  });
});

describe('a stage with tokens', () => {
  const keys = ['n'.repeat(64), 'o'.repeat(64)];
  const stage = evaluateStack('tokens', { PIXELQUAD_ACCESS: 'tokens', PIXELQUAD_TOKEN_KEYS: keys.join() });

  it('checks them at the edge on every path, with every key', async () => {
    const { arn, code } = stage.one('cloudfront:Function');
    for (const { functionAssociations } of behavioursOf(stage.one('cloudfront:Distribution'))) {
      expect(functionAssociations).toEqual([{ eventType: 'viewer-request', functionArn: arn }]);
    }
    const { get } = mockCdn(code.value, echoHeaders);
    const tokens = ['', ...[...keys, 'another'].map((key) => signToken(['a'], [key]))];
    const answers = await Promise.all(tokens.map((token) => get(`/a/0/0/0.png?token=${token}`)));
    expect(answers.map(({ status }) => status)).toEqual([401, 200, 200, 403]);
  });

  it('puts its keys only in the edge function, as a secret', () => {
    const holders = stage.resources.filter((resource) => JSON.stringify(resource).includes(keys[0]));
    expect(holders).toEqual([stage.one('cloudfront:Function')]);
    expect([typeof holders[0].code, stage.outputs.access]).toEqual(['object', 'tokens']);
  });

  it.each([
    [{}, 'PIXELQUAD_ACCESS is not set'],
    [{ PIXELQUAD_TOKEN_KEYS: keys[0] }, 'PIXELQUAD_ACCESS is not set'],
    [{ PIXELQUAD_ACCESS: 'tokens' }, 'PIXELQUAD_TOKEN_KEYS is not set'],
    [{ PIXELQUAD_ACCESS: 'cookies' }, 'PIXELQUAD_PUBLIC_KEY is not set'],
    [{ PIXELQUAD_ACCESS: 'public', PIXELQUAD_TOKEN_KEYS: keys[0] }, 'would protect nothing'],
    [{ PIXELQUAD_ACCESS: 'tokens', PIXELQUAD_TOKEN_KEYS: `${keys[0]},short` }, 'fewer than 32'],
  ])('cannot go public by a slip in the environment (%#)', (env, message) => {
    expect(() => readSettings(env)).toThrow(message);
  });
});

describe('a deploy', () => {
  it('to a region without function URLs stops before it declares anything', () => {
    const { error, resources } = evaluateStack('refused', { PIXELQUAD_ACCESS: 'public', MOCK_REGION: 'eu-south-2' });
    expect(error).toContain('no function URLs in eu-south-2');
    expect(resources.map(({ type }) => type)).toEqual(['pulumi:pulumi:Stack']);
  }, 60_000);

  it("reserves no more concurrency than the account's quota allows", async () => {
    const check = (tileConcurrency, getServiceQuota) => {
      vi.stubGlobal('aws', { getRegion: async () => ({ region: 'eu-west-3' }), servicequotas: { getServiceQuota } });
      return checkAccount({ tileConcurrency });
    };
    await expect(check(5, async () => ({ value: 10 }))).rejects.toThrow('may run 10 functions at once');
    await expect(check(901, async () => ({ value: 1000 }))).rejects.toThrow('lower it to 900');
    await check(900, async () => ({ value: 1000 }));
    await check(5, () => Promise.reject(new Error('AccessDenied')));
  });

  it('needs the very version of SST that these tests run against', () => {
    const read = (path) => readFileSync(join(import.meta.dirname, path), 'utf8');
    const { version } = JSON.parse(read('node_modules/sst/package.json'));
    expect(read('../../sst.config.ts')).toContain(`version: '${version}'`);
  });
});
