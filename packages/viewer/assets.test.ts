import { expect, test } from 'vitest';
import { viewerAsset } from './assets.ts';

const text = (path) => Buffer.from(viewerAsset(path).body).toString();

test('the page names its files by relative URLs, and each is there', () => {
  const urls = [...text('/').matchAll(/<(?:script|link)[^>]* (?:src|href)="([^"]+)"/g)].map(([, url]) => url);
  expect(urls.map((url) => viewerAsset(`/${url}`)?.type.split(';')[0])).toEqual([
    'image/svg+xml',
    'text/css',
    'text/javascript',
  ]);
});

test('any other path is left to the routes', () => {
  for (const path of ['/viewer.js', '/_/', '/_/../', 'constructor']) expect(viewerAsset(path)).toBeUndefined();
});

test('the bundled libraries keep their licences', () => {
  for (const name of ['leaflet', 'preact'])
    expect(text('/_/licenses.txt')).toMatch(new RegExp(`^${name} .*\n\n[^]{0,80}Copyright`, 'm'));
});
