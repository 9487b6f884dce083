// Node finds and reads each module on its own, in every thread, before any work starts. So the packages that every job
// needs are joined into a few files each. What they import from other packages and from libraries stays where it is.
import { rmSync, writeFileSync } from 'node:fs';
import { changedAt } from './build-console.mjs';

const ENTRIES = {
  core: ['index.js'],
  storage: ['index.js'],
  store: ['index.js'],
  runtime: ['index.js', 'task-thread.js'],
  sources: ['index.js', 'stages.js'],
  capture: ['index.js', 'stages.js'],
  query: ['index.js', 'stages.js'],
  upkeep: ['index.js', 'stages.js'],
};

export async function buildBundles() {
  for (const [name, entries] of Object.entries(ENTRIES)) {
    const dist = `packages/${name}/dist`;
    const inputs = [`${dist}/.tsbuildinfo`, `${dist}/kernel-code.js`, 'scripts/build-bundles.mjs'];
    if (inputs.every((path) => changedAt(path) < changedAt(`${dist}/bundle/built`))) continue;
    const { build } = await import('esbuild');
    rmSync(`${dist}/bundle`, { recursive: true, force: true });
    await build({
      entryPoints: entries.map((entry) => `${dist}/${entry}`),
      entryNames: '[name]',
      outdir: `${dist}/bundle`,
      bundle: true,
      splitting: true,
      packages: 'external',
      external: ['#*'],
      platform: 'node',
      format: 'esm',
    });
    writeFileSync(`${dist}/bundle/built`, '');
  }
}
