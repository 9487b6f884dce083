import pg from 'pg';
import { BaliseError, certificateHint, messageOf, serviceError } from '#core';

export const NO_TLS = 'The server does not support SSL connections';

/** By the start of an SQLSTATE, what to do when the server refuses the data, or a change to a table. The first fits. */
const REFUSALS: readonly (readonly [RegExp, string])[] = [
  [/^(22021|22P05)/, 'The database cannot hold that character. Correct the value, or leave its column out.'],
  [/^22/, 'Give the column a type that takes the value, such as text, or correct the value in the source.'],
  [
    /^23503/,
    'Change the rows that the foreign key ties, give it an ON DELETE action, or make it DEFERRABLE INITIALLY DEFERRED.',
  ],
  [
    /^23505/,
    'If a unique value moves between rows, make its constraint DEFERRABLE. Otherwise correct the row in the source.',
  ],
  [/^(23|P0)/, 'Relax the table’s constraint or trigger, or correct the row in the source.'],
  [/^(2BP01|0A000)/, 'Drop what depends on the table’s key or column, run this again, then create it anew.'],
  [/^(54000|54011|42701)/, 'PostgreSQL cannot hold such a row or column. Leave some columns out.'],
];

function sentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`;
}

/** Where the server was when it refused, as it ends a refusal's message. */
export function contextOf({ where }: pg.DatabaseError): string {
  return where === undefined ? '' : ` (${where})`;
}

function tlsHint(error: unknown): string | null {
  return messageOf(error) === NO_TLS
    ? 'Turn TLS on in the server, or connect in clear: sslmode=disable in the URL, or PGSSLMODE=disable.'
    : certificateHint(error, 'PGSSLROOTCERT, or in the URL’s sslrootcert');
}

/** Tells refused data from a server that cannot be used. The driver's error is the `cause`. */
export function failureOf(server: string, error: unknown, password: string | undefined): BaliseError {
  if (error instanceof BaliseError) return error;
  if (error instanceof pg.DatabaseError) {
    const advice = REFUSALS.find(([codes]) => codes.test(error.code ?? ''))?.[1];
    const said = [error.message, error.detail ?? []].flat().map(sentence).join(' ');
    if (advice !== undefined)
      return new BaliseError('TARGET_REFUSED', `${server}: ${said}${contextOf(error)}`, advice, {
        cause: error,
      });
  }
  const { code, message, hint } = serviceError(server, error, [password]);
  return new BaliseError(code, message, tlsHint(error) ?? hint, { cause: error });
}
