import { parseArgs } from 'node:util';
import { tokenKeysOf } from '../../packages/http/access/tokens.ts';
import { smoke } from './checks.ts';

const USAGE = 'Usage: npm run smoke -- URL [--dataset NAME] [--token TOKEN | --cookie COOKIES]';
const text = { type: 'string' } as const;

try {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { dataset: text, token: text, cookie: text },
  });
  const [url] = positionals;
  if (positionals.length !== 1 || !/^https?:\/\/[^?#]+$/.test(url)) throw new Error(USAGE);
  for await (const { name, failure, skipped } of smoke({ url, ...values, keys: values.cookie ? [] : tokenKeysOf() })) {
    if (failure) process.exitCode = 1;
    console.log(
      failure ? `FAILED   ${name}: ${failure}` : skipped ? `skipped  ${name}: ${skipped}` : `ok       ${name}`,
    );
  }
} catch (error) {
  console.error(error.cause ? `${error.message}: ${error.cause.message || error.cause.code}` : error.message);
  process.exitCode = 1;
}
