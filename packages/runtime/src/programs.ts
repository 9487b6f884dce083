import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';

// Finds Balise's own files. It imports no other part of Balise, since the command line loads it before the bundle.

const ROOT = dirname(createRequire(import.meta.url).resolve('balise/package.json'));
const BUNDLE = 'packages/cli/dist/bundle';

export function pathInPackage(path: string): string {
  return join(ROOT, path);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(pathInPackage('package.json'), 'utf8')) as { version: string }).version;
}

function changedAt(path: string): number {
  return statSync(pathInPackage(path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** It is not once the compiler alone has run. */
export function isBundleCurrent(): boolean {
  const compiled = readdirSync(pathInPackage('packages')).map((name) =>
    changedAt(`packages/${name}/dist/.tsbuildinfo`),
  );
  return changedAt(`${BUNDLE}/main.js`) > Math.max(...compiled);
}

/** A module that a process or a thread starts with. Node takes long to load hundreds of files, so the build bundles these. */
export function programUrl(packageName: string, name: string): URL {
  return pathToFileURL(pathInPackage(`${isBundleCurrent() ? BUNDLE : `packages/${packageName}/dist`}/${name}.js`));
}
