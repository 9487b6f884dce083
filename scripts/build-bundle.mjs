// Node finds and reads each module on its own, in every thread, before any work starts. So the modules that a process or a
// thread starts with are bundled, in one build that shares their code out in a few files. Libraries stay where they are.
import { rmSync } from 'node:fs';

const BUNDLE = 'packages/cli/dist/bundle';
const PROGRAMS = ['cli/dist/main', 'cli/dist/task-thread', 'cli/dist/worker-thread', 'console/dist/question-thread'];

export async function buildBundle() {
  const { build } = await import('esbuild');
  rmSync(BUNDLE, { recursive: true, force: true });
  await build({
    entryPoints: PROGRAMS.map((program) => `packages/${program}.js`),
    entryNames: '[name]',
    outdir: BUNDLE,
    bundle: true,
    splitting: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });
}
