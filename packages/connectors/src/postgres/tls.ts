import { readFile } from 'node:fs/promises';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { BaliseError, messageOf, systemCode } from '#core';
import { CERTIFICATE_FILES } from './declaration.js';
import { NO_TLS } from './failures.js';

const MODES = ['disable', 'allow', 'prefer', 'no-verify', 'require', 'verify-ca', 'verify-full'] as const;
type Mode = (typeof MODES)[number];

/** pg's own `ssl` parameter, as a mode. */
const SSL_VALUES = new Map([
  ['true', 'verify-full'],
  ['1', 'verify-full'],
  ['false', 'disable'],
  ['0', 'disable'],
]);
const PARAMETERS: readonly string[] = ['ssl', 'sslmode', 'uselibpqcompat', ...CERTIFICATE_FILES];

/** What `pg_hba.conf` answers to a kind of connection that it does not take. */
const NOT_AUTHORISED = '28000';

export interface TlsPlan {
  readonly config: pg.ClientConfig;
  /** Whether a connection in clear will do, if the server will have no other. */
  readonly isOptional: boolean;
}

function variable(name: string): string | undefined {
  const value = process.env[`PG${name.toUpperCase()}`];
  return value === '' ? undefined : value;
}

/** pg lets a URL's parameters override any other setting, so those about TLS are taken out. The rest stays as typed. */
function splitUrl(url: string): { rest: string; query: URLSearchParams } {
  const [base, ...after] = url.split('?');
  const typed = after.join('?');
  const kept = typed.split('&').filter((pair) => pair !== '' && !PARAMETERS.includes(pair.split('=')[0]));
  return { rest: kept.length > 0 ? `${base}?${kept.join('&')}` : base, query: new URLSearchParams(typed) };
}

function modeOf(query: URLSearchParams): Mode {
  const ssl = query.get('ssl');
  const isImplied = CERTIFICATE_FILES.some((name) => query.has(name)) || query.get('sslnegotiation') === 'direct';
  // A URL that names a certificate is never sent in clear on the word of a variable.
  const inherited = isImplied && variable('sslmode') !== 'verify-ca' ? 'verify-full' : variable('sslmode');
  const needsTls = variable('sslrootcert') === 'system' || variable('sslnegotiation') === 'direct';
  const asked =
    query.get('sslmode') ??
    (ssl === null ? inherited : (SSL_VALUES.get(ssl) ?? ssl)) ??
    (needsTls ? 'verify-full' : 'prefer');
  const mode = MODES.find((each) => each === asked);
  if (mode !== undefined) return mode;
  throw new BaliseError(
    'USAGE',
    `PostgreSQL has no sslmode ${JSON.stringify(asked)}.`,
    `In the URL or in PGSSLMODE, give one of ${MODES.join(', ')}.`,
  );
}

async function readPem(query: URLSearchParams, name: (typeof CERTIFICATE_FILES)[number]): Promise<string | undefined> {
  const path = query.get(name) ?? variable(name);
  if (path === undefined || path === '' || (name === 'sslrootcert' && path === 'system')) return undefined;
  const setting = query.has(name) ? `The URL’s ${name}` : `PG${name.toUpperCase()}`;
  const refusal = (why: string): BaliseError =>
    new BaliseError(
      'USAGE',
      `${setting} names ${path}, which ${why}.`,
      'Give the path of a PEM file that this user may read.',
    );
  const pem = await readFile(path, 'utf8').catch((error: unknown) => {
    throw refusal(`cannot be read (${systemCode(error) ?? messageOf(error)})`);
  });
  if (!pem.includes('-----BEGIN ')) throw refusal('is not in PEM form');
  return pem;
}

/** Anyone can get a certificate from a public authority, so the name goes unchecked only under one that the user named. */
function checksOf(mode: Mode, hasAuthority: boolean): ConnectionOptions {
  if (mode === 'no-verify' || (mode === 'prefer' && !hasAuthority)) return { rejectUnauthorized: false };
  return hasAuthority && (mode === 'prefer' || mode === 'verify-ca') ? { checkServerIdentity: () => undefined } : {};
}

/** Reads libpq's TLS settings from the URL, then from the environment. Unlike libpq's, `require` verifies. */
export async function tlsPlanOf(given: pg.ClientConfig): Promise<TlsPlan> {
  if (given.ssl !== undefined) return { config: given, isOptional: false };
  const { rest, query } = splitUrl(given.connectionString ?? '');
  const config = { ...given, connectionString: rest };
  const asked = modeOf(query);
  const isSocket = new pg.Client({ ...config, ssl: true }).host.startsWith('/');
  if (asked === 'disable' || isSocket) return { config: { ...config, ssl: false }, isOptional: false };
  const [ca, cert, key] = await Promise.all(CERTIFICATE_FILES.map((name) => readPem(query, name)));
  const libpqRequire = ca === undefined ? 'no-verify' : 'verify-ca';
  const isLibpqRequire = asked === 'require' && query.get('uselibpqcompat') === 'true';
  const mode = isLibpqRequire ? libpqRequire : asked === 'allow' ? 'prefer' : asked;
  return {
    config: { ...config, ssl: { ca, cert, key, ...checksOf(mode, ca !== undefined) } },
    isOptional: mode === 'prefer',
  };
}

/** Whether a server has no TLS, breaks off the handshake, or does not take this user over TLS. A refused certificate is none of these. */
export function mayDoWithoutTls(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return error.code === NOT_AUTHORISED;
  return (
    [NO_TLS, 'There was an error establishing an SSL connection'].includes(messageOf(error)) ||
    /^(ERR_SSL_|EPROTO$|ECONNRESET$)/.test(systemCode(error) ?? '')
  );
}
