// Writes the cluster's secrets to a folder. Each is the environment's value, else the one already there, else a new one.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const [folder] = process.argv.slice(2);
if (!folder) {
  console.error('Usage: node make-secrets.mjs FOLDER');
  process.exit(2);
}

function write(name, content) {
  const draft = join(folder, `.${name}`);
  writeFileSync(draft, content, { mode: 0o600, flush: true });
  renameSync(draft, join(folder, name));
}

function settle(name, given = '') {
  const path = join(folder, name);
  const kept = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const secret = given.trim() || kept.trim() || randomBytes(24).toString('hex');
  write(name, `${secret}\n`);
  return secret;
}

mkdirSync(folder, { recursive: true, mode: 0o700 });
settle('token', process.env.BALISE_TOKEN);
const password = settle('redis-password', process.env.REDIS_PASSWORD);
// Every byte is escaped, so that no quote or backslash in a password is read as syntax.
write('redis.conf', `requirepass "${Buffer.from(password).toString('hex').replace(/../g, '\\x$&')}"\n`);

// The key of the S3 server in docker-compose.bucket.yml, as its clients and as the server read it.
const [accessKey, secretKey] = ['balise', settle('s3-secret')];
write('s3-credentials', `[default]\naws_access_key_id = ${accessKey}\naws_secret_access_key = ${secretKey}\n`);
const identity = { name: 'balise', credentials: [{ accessKey, secretKey }], actions: ['Read', 'Write', 'List'] };
write('s3-server.json', `${JSON.stringify({ identities: [identity] })}\n`);
