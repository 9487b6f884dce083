import { afterAll } from '@jest/globals';
import { startBalise, until } from '../support/cli';
import { add } from '../support/engine';
import { workspace } from '../support/workspace';

export const SCRIPT = '<script>alert(1)</script><img src=x onerror=alert(2)>';

export const banId = (n: number) => `6f1c0a52-0000-4c1e-9a10-5b7d2e8f000${n}`;

const HEADER = 'id_ban_adresse;cle_interop;commune_insee;commune_nom;voie_nom;numero;long;lat';
const STEADY = [
  `${banId(2)};29900_0020_00002;29900;Kerbalise;${SCRIPT};2;-4.48;48.39`,
  `${banId(4)};01900_0100_00012;01900;Val-d'Exemple;Route des Étangs;12;5.01;46.1`,
];
const FORMULA = `${banId(3)};29900_0030_00003;29900;Kerbalise;=1+1;3;-4.47;48.38`;

/** One address moves and is renamed on the second day, and is recoded on the third, when a column is added. */
const DAYS = [
  [HEADER, ...STEADY, `${banId(1)};29901_0010_00001;29901;Trémouette;Rue du Port;1;-4.5;48.4`],
  [HEADER, ...STEADY, FORMULA, `${banId(1)};29901_0010_00001;29901;Trémouette;Rue du Phare;1;-4.5;48.4001`],
  [
    `${HEADER};source`,
    ...[...STEADY, FORMULA, `${banId(1)};29900_1010_00001;29900;Kerbalise;Rue du Phare;1;-4.5;48.4001`].map(
      (line) => `${line};`,
    ),
  ],
];

export async function smallStore() {
  const space = workspace();
  for (const [i, lines] of DAYS.entries()) await add(space, i + 1, `${lines.join('\n')}\n`);
  return space;
}

export const upload = (body: string | Buffer): RequestInit => ({
  method: 'POST',
  headers: { 'content-type': 'application/octet-stream' },
  body,
});

const running: ReturnType<typeof startBalise>[] = [];
afterAll(() => Promise.all(running.map(({ child, ended }) => (child.kill('SIGKILL'), ended))));

/** `balise serve` on a free port, until the end of the test file. */
export async function serve(store: string, env = {}) {
  const server = startBalise(['serve', '--store', store, '--port', '0'], { env });
  running.push(server);
  await until(() => server.output.stderr.includes('console ready') || server.child.exitCode !== null, 'the console');
  const url = /"url":"(.*?)"/.exec(server.output.stderr)?.[1];
  if (url === undefined) throw new Error(server.output.stderr);
  const get = async (path: string) => {
    const response = await fetch(`${url}/api/${path}`);
    return { status: response.status, ...JSON.parse(await response.text()) };
  };
  return { ...server, url, get };
}

export type Served = Awaited<ReturnType<typeof serve>>;
