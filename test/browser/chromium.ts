import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { findProgram } from '../support/requirements.ts';

const MODULES = join(import.meta.dirname, '../../node_modules');

/** The headless shell has no window to build, so it opens a page at a fraction of the full browser's cost. */
export function chromiumPath() {
  const path =
    process.env.CHROMIUM ??
    findProgram('chromium-headless-shell') ??
    findProgram('chromium', 'chromium-browser', 'google-chrome');
  if (!path) throw new Error('Chromium is not on PATH. Install it, or set CHROMIUM to its path.');
  return path;
}

export function launchChromium() {
  // MapLibre needs WebGL, which a machine with no GPU has only through SwiftShader.
  const args = ['--disable-quic', '--disable-gpu', '--enable-unsafe-swiftshader'];
  return chromium.launch({ executablePath: chromiumPath(), args });
}

/** The installed file that a CDN URL stands for, provided that the installed version is one the URL could give. */
function installedFile(url) {
  const [, name, range, file] = /^https:\/\/unpkg\.com\/([\w-]+)@([\d.]+)\/([^?]+)/.exec(url) ?? [];
  if (!name) return undefined;
  const { version } = JSON.parse(readFileSync(join(MODULES, name, 'package.json'), 'utf8'));
  return version.startsWith(`${range}.`) ? join(MODULES, name, file) : undefined;
}

/**
 * A page that reaches only loopback. `blocked` lists what else it asked for, and `errors` its exceptions and its
 * breaches of the content security policy. With `libraries`, map libraries come from node_modules in place of the CDN.
 */
export async function openPage(browser, { libraries = false, ...options } = {}) {
  const context = await browser.newContext({
    viewport: { width: 1100, height: 760 },
    permissions: ['clipboard-read', 'clipboard-write'],
    reducedMotion: 'reduce',
    ...options,
  });
  const [blocked, errors, requests] = [[], [], []];
  await context.route(
    (url) => url.hostname !== '127.0.0.1' && url.protocol !== 'blob:',
    (route) => {
      const url = route.request().url();
      const path = libraries && installedFile(url);
      if (path) return route.fulfill({ path, headers: { 'access-control-allow-origin': '*' } });
      blocked.push(url);
      return route.abort();
    },
  );
  const page = await context.newPage();
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.text().includes('Content Security Policy') && errors.push(message.text()));
  return { page, blocked, errors, requests };
}
