import type { Command } from 'commander';
import { Pixelquad } from '../../api/library/pixelquad.ts';
import type { ServeOptions, Server } from '../../http/server/server.ts';
import { type CommonOptions, defineCommand, report, wholeNumber, withWorkers } from '../terminal/command.ts';

export type ServeFlags = CommonOptions & Omit<ServeOptions, 'log'> & { log?: boolean };

/** The flags that `serve` and `view` share. */
export function withServeFlags(command: Command): Command {
  return command
    .option('--port <n>', 'the port, or 0 for any that is free (default: 8080)', wholeNumber(0, 65535))
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--public-url <url>', 'where clients reach the server, if that is through a proxy')
    .option('--log', 'write a line of JSON to standard error for every request, and not only for failures');
}

export function serveWithFlags(pixelquad: Pixelquad, { port, host, publicUrl, log }: ServeFlags): Promise<Server> {
  return pixelquad.serve({
    port,
    host,
    publicUrl,
    log(line, status) {
      if (log || status >= 500) console.error(line);
    },
  });
}

/** Prints JSON on one line, since a program that waits for the server reads its output by the line. */
export function reportUrl(flags: CommonOptions, value: { url: string }): void {
  report({}, value, flags.json ? JSON.stringify(value) : value.url);
}

export function registerServe(program: Command): void {
  withWorkers(withServeFlags(defineCommand(program, 'serve', 'serve the tiles and the viewer'))).action(
    async (flags: ServeFlags) => {
      const { url } = await serveWithFlags(await Pixelquad.open(flags), flags);
      reportUrl(flags, { url });
    },
  );
}
