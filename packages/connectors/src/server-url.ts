import { BaliseError, isPercentEncoded } from '#core';

export interface ServerUrl {
  readonly username: string | undefined;
  readonly password: string | undefined;
  /** `host[:port]`, or several with commas between them. */
  readonly hosts: string;
  readonly path: string;
  readonly query: URLSearchParams;
}

/** The URL is never echoed, in case it is mistyped around its password. */
export function malformedUrl(advice: string): BaliseError {
  return new BaliseError('USAGE', 'The target’s URL is malformed.', `${advice}, and percent-encode any password.`);
}

/** `URL` will not do: it refuses a list of brokers. */
export function parseServerUrl(url: string, form: string): ServerUrl {
  const match = /^[a-z0-9]+:\/\/(?:([^:/@]*)(?::([^/]*))?@)?([^/@?]+)\/([^/?@]+)\/?(?:\?(.*))?$/i.exec(url);
  if (match === null || !isPercentEncoded(url)) throw malformedUrl(`Write ${form}`);
  const [username, password, hosts, path] = (match.slice(1, 5) as (string | undefined)[]).map(
    (part) => part && decodeURIComponent(part),
  );
  return { username, password, hosts: hosts ?? '', path: path ?? '', query: new URLSearchParams(match.at(5)) };
}

/** A slip here must not send a password in the clear, so only `true` and `false` are taken. */
export function wantsTls(query: URLSearchParams): boolean {
  const unknown = [...query].find(
    ([name, value]) => name !== 'sasl' && !(name === 'ssl' && /^(true|false)$/.test(value)),
  );
  if (unknown === undefined) return query.get('ssl') === 'true';
  throw new BaliseError(
    'USAGE',
    `The target’s URL cannot have ${unknown[0]} like that.`,
    'For TLS, end it in ?ssl=true.',
  );
}
