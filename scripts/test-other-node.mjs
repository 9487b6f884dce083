// Runs the engine's tests on the Node that `npm test` did not: Node 24, or under that one Node 20.
import { spawnSync } from 'node:child_process';
import findPrograms from '../test/support/find-programs.js';

findPrograms();
const name = parseInt(process.versions.node, 10) >= 24 ? 'node20' : 'node24';
const node = JSON.parse(process.env.BALISE_TEST_PROGRAMS)[name];
if (node === undefined) throw new Error(`${name} is missing: install micromamba to have it fetched.`);
const jest = ['--experimental-vm-modules', '--no-warnings', 'node_modules/jest/bin/jest.js'];
// These are the suites that lean on what differs between the two: zstd, zlib, WebAssembly and undici.
const suites = [
  'core',
  'capture/(integrate|random-days|gzipped-days|operations)',
  'sources/(file-forms|formats|gzip)',
  'query/recompute',
  'feeds/downloads',
];
process.exitCode =
  spawnSync(node, [...jest, ...suites.map((suite) => `test/${suite}`)], { stdio: 'inherit' }).status ?? 1;
