import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { useExplorer } from './explorer.ts';

const site = useExplorer(() => {});

test('an empty store says what to do', async () => {
  const { page } = await site.open('');
  expect(await page.locator('.hint').textContent()).toContain('pixelquad index');
});

test('npm start prints a URL that shows flights by the hour, and serves the cities too', async () => {
  const store = mkdtempSync(join(tmpdir(), 'pixelquad-demo-'));
  const demo = spawn(process.execPath, ['scripts/demo.ts', '--store', store], { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(demo, 'exit');
  onTestFinished(async () => {
    demo.kill();
    await exited;
    rmSync(store, { recursive: true });
  });
  const [url] = await Promise.race([once(createInterface({ input: demo.stdout }), 'line'), exited]);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#layers=countries,borders,flights&/);

  const { page, button } = await site.open(url);
  // DuckDB finds 2,235 rows of flights-3m.parquet from 14:00 to 20:59 on 5 January with a delay of 15 minutes or more.
  await expect.poll(() => page.locator('.matches strong').textContent()).toBe('2,235');
  await button('Step forward').click();
  await page.locator('[data-tiles*="2001-01-05T15Z"]').waitFor({ state: 'attached' });
  expect(await page.locator('.error, .failure').allTextContents()).toEqual([]);

  await page.goto(new URL('#layers=countries,cities&map=9/47.56/7.57&at=7.573,47.558', url).href);
  const found = page.getByRole('region', { name: 'At this place' }).getByRole('definition');
  await expect.poll(() => found.allTextContents()).toEqual(expect.arrayContaining(['Basel', 'Switzerland']));
});
