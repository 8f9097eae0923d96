import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { MAX_LATITUDE } from '../../packages/core/geo/mercator.ts';

// PIXELQUAD_SAMPLES names a folder of files that other programs wrote, with a SOURCES.tsv of their counts and extents.
const folder = process.env.PIXELQUAD_SAMPLES ?? '';

function readSources() {
  if (!folder) return [];
  const [header, ...rows] = readFileSync(join(folder, 'SOURCES.tsv'), 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'));
  return rows.map((row) => Object.fromEntries(header.map((name, i) => [name, row[i]])));
}

const hasLayers = (sample) => /extent mixes layers/.test(sample.notes);
/** Its count includes a row of a table of styles, which has no geometry and is no layer of features. */
const STYLE_ROWS = { 'geopackage/multipleholes.gpkg': 1 };
/** Its listed extent is from its footer, which boxes the whole world. The 2.0 file holds the same five countries. */
const TRUE_EXTENTS = { 'geoparquet/example-v1.1.parquet': '-180,-18.28799,180,83.23324' };

async function index(sample, options = {}) {
  const pixelquad = await Pixelquad.open({ store: new MemoryStore(), workers: 0 });
  return pixelquad.index('sample', join(folder, sample.file), options).finally(() => pixelquad.close());
}

describe.runIf(folder)('public samples', () => {
  const samples = readSources();

  test('are there', () => {
    expect(samples.length).toBeGreaterThan(0);
    expect(samples.filter(({ file }) => !existsSync(join(folder, file)))).toEqual([]);
  });

  test.each(samples)('$file has its count and extent', async (sample) => {
    if (hasLayers(sample)) await expect(index(sample)).rejects.toThrow('--layer');
    const { features, skipped, bounds } = await index(sample, { layer: hasLayers(sample) ? '*' : undefined });
    expect(features + skipped + (STYLE_ROWS[sample.file] ?? 0)).toBe(Number(sample.features));
    const listed = TRUE_EXTENTS[sample.file] ?? sample.extent_lonlat;
    if (!listed) return;
    const extent = listed
      .split(',')
      .map((text, i) => (i % 2 ? Math.max(-MAX_LATITUDE, Math.min(MAX_LATITUDE, Number(text))) : Number(text)));
    // Far outside its CRS's area of use, a position depends on the series by which it is projected.
    const tolerance = /outside its CRS area/.test(sample.notes) ? 0.1 : 2e-5;
    for (const [i, edge] of extent.entries())
      expect(Math.abs(bounds[i] - edge), `${bounds} for ${extent}`).toBeLessThan(tolerance);
  });
});
