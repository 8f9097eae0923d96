import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { chromiumPath } from '../browser/chromium.ts';

const FLAGS =
  '--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync';

/**
 * Opens a page of 1920 x 1080 in Chromium, over the bare DevTools protocol. Playwright would have the browser report every
 * request to it, which takes a large share of two cores when a map loads hundreds of tiles a second.
 */
export async function openWindow() {
  const profile = mkdtempSync(join(tmpdir(), 'pixelquad-chromium-'));
  const args = [...FLAGS.split(' '), '--remote-debugging-pipe', `--user-data-dir=${profile}`];
  // Chromium refuses to start as root with its sandbox.
  if (process.getuid?.() === 0) args.push('--no-sandbox');
  const browser = spawn(chromiumPath(), args, { stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'] });
  const exited = once(browser, 'exit');
  let [unread, lastId] = ['', 0];
  (browser.stdio[4] as Readable).setEncoding('utf8').on('data', (text) => {
    const messages = (unread + text).split('\0');
    unread = messages.pop();
    for (const message of messages.map((each) => JSON.parse(each))) browser.emit(`reply ${message.id}`, message);
  });
  async function send(method: string, params = {}, sessionId?: string) {
    (browser.stdio[3] as Writable).write(`${JSON.stringify({ id: ++lastId, method, params, sessionId })}\0`);
    const [{ result, error }] = await once(browser, `reply ${lastId}`);
    if (error ?? result.exceptionDetails) throw new Error(JSON.stringify(error ?? result.exceptionDetails));
    return result;
  }
  const { targetId } = await send('Target.createTarget', { url: 'about:blank' });
  const { sessionId } = await send('Target.attachToTarget', { targetId, flatten: true });
  const screen = { width: 1920, height: 1080, deviceScaleFactor: 1, mobile: false };
  await send('Emulation.setDeviceMetricsOverride', screen, sessionId);
  return {
    goto: (url: string) => send('Page.navigate', { url }, sessionId),
    /** Runs a function in the page, and returns what it resolves to. */
    async evaluate(run, argument?) {
      const expression = `(${run})(${JSON.stringify(argument)})`;
      return (await send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true }, sessionId)).result
        .value;
    },
    async close() {
      send('Browser.close');
      await exited;
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
