// Whole pages that show the explorer's layers in other map libraries.
import { MAX_ZOOM } from '../../../core/geo/tile.ts';
import { escapeMarkup } from '../../../http/protocol/markup.ts';
import type { View } from '../state/state.ts';

export interface SnippetLayer {
  id: string;
  tilejson: string;
  /** With {z}, {x} and {y}. */
  xyz: string;
  /** Plain text. */
  attribution: string | null;
}

export interface Scene {
  layers: SnippetLayer[];
  view: View;
  ground: 'light' | 'dark';
}

const CDN = 'https://unpkg.com';

/** A JavaScript string that cannot end the script element around it. */
const literal = (text: string) => JSON.stringify(text).replaceAll('<', '\\u003c');

function page({ ground }: Scene, head: string[], script: string[]): string {
  return [
    '<!doctype html>',
    '<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width">',
    '<title>Map</title>',
    ...head,
    `<div id="map" style="position: fixed; inset: 0; background: ${ground === 'dark' ? '#0e1116' : '#fff'}"></div>`,
    '<script type="module">',
    ...script.map((line) => `  ${line}`),
    '</script>\n',
  ].join('\n');
}

function maplibre(scene: Scene): string {
  const library = `${CDN}/maplibre-gl@6/dist/maplibre-gl`;
  const { layers, view } = scene;
  return page(
    scene,
    [`<link rel="stylesheet" href="${library}.css">`],
    [
      `import * as maplibregl from "${library}.mjs";`,
      'const map = new maplibregl.Map({',
      '  container: "map",',
      `  center: [${view.lon}, ${view.lat}],`,
      // MapLibre counts zooms in tiles of 512 px.
      `  zoom: ${view.zoom - 1},`,
      '  style: {',
      '    version: 8,',
      '    sources: {',
      ...layers.map(
        ({ id, tilejson }) => `      ${literal(id)}: { type: "raster", tileSize: 256, url: ${literal(tilejson)} },`,
      ),
      '    },',
      '    layers: [',
      ...layers.map(({ id }) => `      { id: ${literal(id)}, type: "raster", source: ${literal(id)} },`),
      '    ],',
      '  },',
      '});',
    ],
  );
}

function leaflet(scene: Scene): string {
  const library = `${CDN}/leaflet@1.9/dist/leaflet`;
  const { layers, view } = scene;
  return page(
    scene,
    [`<link rel="stylesheet" href="${library}.css">`, `<script src="${library}.js"></script>`],
    [
      `const map = L.map("map").setView([${view.lat}, ${view.lon}], ${view.zoom});`,
      ...layers.flatMap(({ xyz, attribution }) => [
        `L.tileLayer(${literal(xyz.replace('{y}', '{y}{r}'))}, {`,
        `  maxZoom: ${MAX_ZOOM},`,
        ...(attribution ? [`  attribution: ${literal(escapeMarkup(attribution))},`] : []),
        '}).addTo(map);',
      ]),
    ],
  );
}

function openLayers(scene: Scene): string {
  const library = `${CDN}/ol@10`;
  const { layers, view } = scene;
  return page(
    scene,
    [`<link rel="stylesheet" href="${library}/ol.css">`, `<script src="${library}/dist/ol.js"></script>`],
    [
      'const map = new ol.Map({',
      '  target: "map",',
      `  view: new ol.View({ center: ol.proj.fromLonLat([${view.lon}, ${view.lat}]), zoom: ${view.zoom} }),`,
      '  layers: [',
      ...layers.map(
        ({ tilejson }) => `    new ol.layer.Tile({ source: new ol.source.TileJSON({ url: ${literal(tilejson)} }) }),`,
      ),
      '  ],',
      '});',
    ],
  );
}

export const SNIPPETS: Record<string, (scene: Scene) => string> = {
  MapLibre: maplibre,
  Leaflet: leaflet,
  OpenLayers: openLayers,
};
