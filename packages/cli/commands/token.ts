import type { Command } from 'commander';
import { claimsOf } from '../../http/access/rules.ts';
import { KEY_ADVICE, MIN_KEY_LENGTH, type TokenOptions, tokenKeysOf } from '../../http/access/tokens.ts';
import { type CommonOptions, defineCommand, report, warn, withStore } from '../terminal/command.ts';

export function registerToken(program: Command): void {
  defineCommand(
    program,
    'token <dataset...>',
    'print a token that opens these datasets, signed with PIXELQUAD_TOKEN_KEYS',
  )
    .option('--expires <time>', 'how long it is valid, such as 90m or 7d', '24h')
    .action((datasets: string[], flags: CommonOptions & TokenOptions) =>
      withStore(flags, async (pixelquad) => {
        const token = pixelquad.token(datasets, flags);
        if (tokenKeysOf()[0].length < MIN_KEY_LENGTH) warn(`The key is short enough to guess. ${KEY_ADVICE}`);
        const expires = new Date(1000 * (claimsOf(token)?.exp ?? 0)).toISOString();
        report(flags, { token, datasets, expires }, token);
      }),
    );
}
