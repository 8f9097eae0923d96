import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const ROOT = join(import.meta.dirname, '..');

/** Writes dist/library.d.ts, which holds the library's exports and only the types that they refer to. */
export function buildTypes(): void {
  const declarations = mkdtempSync(join(tmpdir(), 'pixelquad-types-'));
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', join(ROOT, 'tsconfig.types.json'), '--outDir', declarations], {
    stdio: 'inherit',
  });
  const entry = join(declarations, 'api/index.d.ts');
  const compilerOptions = { target: 'es2023', lib: ['es2023'], module: 'preserve', types: [], skipLibCheck: true };
  const config = ExtractorConfig.prepare({
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: entry,
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      dtsRollup: { enabled: true, untrimmedFilePath: join(ROOT, 'dist/library.d.ts') },
      newlineKind: 'lf',
    },
    configObjectFullPath: undefined,
    packageJsonFullPath: join(ROOT, 'package.json'),
  });
  const { succeeded } = Extractor.invoke(config, { localBuild: true });
  rmSync(declarations, { recursive: true });
  if (!succeeded) throw new Error('The declarations could not be rolled up into dist/library.d.ts');
}
