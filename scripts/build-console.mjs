// Bundles the console's browser code with its chart and map libraries, so that the pages need no other server.
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const SOURCE = 'packages/console/web';
const SHARED = 'packages/core/src/display';
const TARGET = 'packages/console/dist/public';
const ENTRIES = ['src/console.ts', 'console.css', 'index.html', 'icon.svg'];

export const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

export async function buildConsole() {
  const sources = [SOURCE, SHARED].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  );
  const inputs = [...sources, 'package-lock.json', 'scripts/build-console.mjs'];
  if (inputs.every((path) => changedAt(path) < changedAt(join(TARGET, 'built')))) return;
  const { build } = await import('esbuild');
  await build({
    entryPoints: ENTRIES.map((name) => join(SOURCE, name)),
    entryNames: '[name]',
    outdir: TARGET,
    // Leaflet's pictures are those of a pin and of a control that the console does not show.
    loader: { '.html': 'copy', '.svg': 'copy', '.png': 'empty' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
  });
  // esbuild leaves an unchanged output untouched, so no output's time says when it last ran.
  writeFileSync(join(TARGET, 'built'), '');
}
