// Runs once before the tests. Finds each server on PATH, else fetches it from conda-forge into .servers/.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';

const versionsIn = (folder) => (existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []);

function hasPostgis(initdb) {
  const root = resolve(initdb, '../..');
  return [root.replace('/lib/', '/share/'), `${root}/share`, `${root}/share/postgresql`].some((share) =>
    existsSync(`${share}/extension/postgis.control`),
  );
}

/** Each program, and the conda-forge packages that bring it. One with none must be on PATH. */
const PROGRAMS = {
  'redis-server': { packages: ['redis-server'] },
  // Debian keeps PostgreSQL's servers off PATH. One that lacks PostGIS is passed over.
  initdb: {
    packages: ['postgresql', 'postgis'],
    folders: versionsIn('/usr/lib/postgresql').map((version) => `${version}/bin`),
    works: hasPostgis,
  },
  pgbouncer: { folders: ['/usr/sbin'] },
  nginx: { packages: ['nginx'], folders: ['/usr/sbin'] },
  openssl: { packages: ['openssl'] },
  kcat: { packages: ['kafkacat'] },
  minio: { packages: ['minio-server'] },
  // The version of the Compose files' image.
  weed: { packages: ['seaweedfs=4.18'] },
  opensearch: { packages: ['opensearch=3.5.0'] },
  'docker-compose': { packages: ['docker-compose'] },
  // GDAL without its heavy drivers. Debian's build cannot read Parquet, so the one on PATH is passed over.
  ogrinfo: { packages: ['libgdal-core', 'libgdal-arrow-parquet'], works: () => false },
  // A Python library: its program is the Python that was fetched with it, never the one on PATH.
  deltalake: { packages: ['deltalake', 'pyarrow'], program: 'python', works: () => false },
  // The oldest Node that Balise supports, and the one that it is tuned for.
  node20: { packages: ['nodejs=20'], program: 'node', works: () => false },
  node24: { packages: ['nodejs=24'], program: 'node', works: () => false },
  chromium: {},
};

const isOpenToAll = (folder) => (statSync(folder).mode & 1) === 1 && (folder === '/' || isOpenToAll(dirname(folder)));
/** Under root, servers run as another user, who must be able to reach them. */
const SERVERS =
  process.getuid?.() === 0 && !isOpenToAll(resolve('.')) ? '/var/tmp/balise-servers' : resolve('.servers');

function onPath(name, { folders = [], works = () => true }) {
  const paths = [...(process.env.PATH ?? '').split(delimiter), ...folders].map((folder) => join(folder, name));
  return paths.find((path) => existsSync(path) && works(realpathSync(path)));
}

function fetched(name, { packages, program = name }) {
  const prefix = join(SERVERS, name);
  const path = join(prefix, 'bin', program);
  if (!existsSync(path) && packages && onPath('micromamba', {})) {
    console.error(`\nFetching ${name} into ${SERVERS} …`);
    const args = ['create', '--yes', '--quiet', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
    spawnSync('micromamba', [...args, ...packages], { stdio: ['ignore', 'ignore', 'inherit'] });
  }
  return existsSync(path) ? path : undefined;
}

export default function findPrograms() {
  const found = Object.entries(PROGRAMS).map(([name, how]) => [name, onPath(name, how) ?? fetched(name, how)]);
  process.env.BALISE_TEST_PROGRAMS = JSON.stringify(Object.fromEntries(found));
  const missing = found.filter(([, path]) => !path).map(([name]) => name);
  if (missing.length === 0) return;
  const advice = `install ${missing.join(', ')}, or micromamba to have them fetched`;
  if (process.env.CI) throw new Error(`CI skips no test: ${advice}.`);
  console.error(`\n!!! SKIPPING the suites that need a missing server: ${advice}. !!!\n`);
}
