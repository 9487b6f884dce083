// Installs the dependencies if they are missing or out of date, then compiles. Needs nothing but Node and npm.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildBundle } from './build-bundle.mjs';
import { buildConsole, changedAt } from './build-console.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const { bin, dependencies, devDependencies } = readJson('package.json');
const locked = readJson('package-lock.json').packages;

function run(command, ...args) {
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

/** Compiles core's AssemblyScript, if it has changed, into a module that holds the WebAssembly. Says whether it had. */
async function buildKernel() {
  const [source, target] = ['packages/core/assembly', 'packages/core/dist/kernel-code.js'];
  if (readdirSync(source).every((name) => changedAt(`${source}/${name}`) < changedAt(target))) return false;
  const { main } = await import('assemblyscript/asc');
  // --debug only keeps the functions' names, for profiles.
  const flags = ['-O3', '--debug', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--outFile', 'kernel.wasm'];
  const writeFile = (_, code) =>
    writeFileSync(target, `export const KERNEL_CODE = '${Buffer.from(code).toString('base64')}';\n`);
  const { error } = await main([`${source}/index.ts`, ...flags], { writeFile, stderr: process.stderr });
  if (error) process.exit(1);
  return true;
}

const installed = Object.keys({ ...dependencies, ...devDependencies })
  .map((name) => `node_modules/${name}`)
  .every((dir) => existsSync(`${dir}/package.json`) && readJson(`${dir}/package.json`).version === locked[dir].version);

// The flags undo what `npm install --global` and `--omit=dev` pass down to this script.
if (!installed) run('npm', 'ci', '--global=false', '--prefix', '.', '--include=dev', '--ignore-scripts');
run('node', 'node_modules/typescript/bin/tsc', '--build');
const { isBundleCurrent } = await import('#runtime/programs');
if ((await buildKernel()) || !isBundleCurrent()) await buildBundle();
await buildConsole();
for (const program of Object.values(bin)) chmodSync(program, 0o755);
