export function setting(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set in this function's environment`);
  return value;
}

/** Lambda prefixes each `console` line with a time and an id, which breaks JSON, so this writes to stdout itself. */
export const logLine = (line: string): void => void process.stdout.write(`${line}\n`);

export const log = (entry: object): void => logLine(JSON.stringify(entry));
