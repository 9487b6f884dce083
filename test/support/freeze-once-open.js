// Preloaded into a command that reads a store: it stops itself once it has opened the store, and before it reads a row.
// That is the first time, after reading a log entry, that it touches a Parquet file, makes a folder or calls a server.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { Socket } from 'node:net';

let hasReadLog = false;
let hasFrozen = false;

function freeze() {
  if (!hasReadLog || hasFrozen) return;
  hasFrozen = true;
  process.kill(process.pid, 'SIGSTOP');
}

function before(owner, name, action) {
  if (typeof owner[name] !== 'function') return;
  owner[name] = new Proxy(owner[name], {
    apply(real, self, args) {
      action(args[0]);
      return Reflect.apply(real, self, args);
    },
  });
}

function beforeFileCalls(names, action) {
  for (const name of names) {
    before(fs, name, action);
    before(fs, `${name}Sync`, action);
    before(fs.promises, name, action);
  }
}

beforeFileCalls(['open', 'readFile', 'createReadStream', 'stat', 'link', 'copyFile'], (path) => {
  if (/_log\/\d+\.json$/.test(String(path))) hasReadLog = true;
  if (String(path).endsWith('.parquet')) freeze();
});
beforeFileCalls(['mkdir', 'mkdtemp'], freeze);
before(Socket.prototype, 'connect', freeze);
syncBuiltinESMExports();
