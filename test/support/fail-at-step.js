// Preloaded into a process: its nth change to the disk finds the disk full, and so does every later one.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

let left = Number(process.env.FAIL_AT_STEP);
const changes = ['mkdirSync', 'linkSync', 'renameSync', 'writeFileSync', 'appendFileSync'];

for (const name of changes) {
  const real = fs[name];
  fs[name] = (...args) => {
    if (--left > 0) return real(...args);
    throw Object.assign(new Error(`ENOSPC: no space left on device, ${name}`), { code: 'ENOSPC' });
  };
}
syncBuiltinESMExports();
