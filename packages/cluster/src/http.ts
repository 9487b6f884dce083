import { hash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { fastify, type FastifyInstance } from 'fastify';
import { BaliseError, messageOf } from '#core';
import { basemapOrigin } from './basemap.js';
import { readSecret } from './secret.js';

export interface HttpOptions {
  readonly host?: string;
  readonly port: number;
  /** The URL of the tiles that the console's maps show. */
  readonly basemap?: string;
}

const LOOPBACK = /^(localhost|127(\.\d+){3}|::1|\[::1\])$/i;

/** What a browser shows once its prompt has been cancelled. The prompt itself cannot be given any text. */
const TOKEN_PAGE = `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Balise</title><body style="max-width: 36rem; margin: 3rem auto; padding: 0 1rem; font: 16px/1.5 system-ui"><main>
<h1>Sign in to Balise</h1>
<p>The password is this server’s token, which the person who runs it can give you. Any user name will do. <a href="">Try again</a></p>
<h2 lang="fr">Se connecter à Balise</h2>
<p lang="fr">Le mot de passe est le jeton de ce serveur, que son responsable peut vous donner. Le nom d’utilisateur est libre. <a href="">Réessayer</a></p>
</main></body></html>`;

/** Pages load nothing from elsewhere, except a basemap's tiles. */
function policyFor(basemap: string | undefined): string {
  const tiles = basemap === undefined ? '' : ` ${basemapOrigin(basemap)}`;
  return `default-src 'self'; img-src 'self' data:${tiles}; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'`;
}

/** A bearer token, or a Basic password so that a browser can ask for it. */
function tokenIn(authorization = ''): string {
  const [, scheme = '', value = ''] = /^(\S+) +(.*)$/.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== 'basic') return value;
  const credentials = Buffer.from(value, 'base64').toString();
  return credentials.slice(credentials.indexOf(':') + 1);
}

function sameSecret(a: string, b: string): boolean {
  return timingSafeEqual(hash('sha256', a, 'buffer'), hash('sha256', b, 'buffer'));
}

/**
 * A server under the rules that all of Balise's share: off the loopback address it needs `BALISE_TOKEN`, and
 * `GET /healthz` never does. `problem` says why the process is not healthy, or null.
 */
export function createServer(
  { host = '127.0.0.1', basemap }: HttpOptions,
  problem: () => string | null | Promise<string | null>,
): FastifyInstance {
  const token = readSecret('BALISE_TOKEN');
  if (token === undefined && !LOOPBACK.test(host)) {
    throw new BaliseError(
      'USAGE',
      `Listening on ${host} needs a token.`,
      'Set BALISE_TOKEN or BALISE_TOKEN_FILE, or leave --host out.',
    );
  }
  const policy = policyFor(basemap);
  const app = fastify({ forceCloseConnections: true, requestTimeout: 30_000, routerOptions: { maxParamLength: 8192 } });
  app.addHook('onRequest', async (request, reply) => {
    void reply.headers({
      'content-security-policy': policy,
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
    });
    if (request.routeOptions.url === '/healthz') return;
    // With no token, a foreign Host is a web page that has pointed its own name at this machine.
    const isAllowed =
      token === undefined ? LOOPBACK.test(request.hostname) : sameSecret(tokenIn(request.headers.authorization), token);
    if (isAllowed) return;
    const error = {
      code: 'UNAUTHORIZED',
      message: 'This server needs its token.',
      hint: 'Send BALISE_TOKEN as a bearer token, or as the password.',
    };
    void reply.code(401).header('www-authenticate', 'Basic realm="Balise"');
    const isPage = request.headers.accept?.includes('text/html') === true && token !== undefined;
    await (isPage ? reply.type('text/html; charset=utf-8').send(TOKEN_PAGE) : reply.send({ error }));
  });
  app.get('/healthz', async (_, reply) => {
    const found = await problem();
    return found === null ? { ok: true } : reply.code(503).send({ ok: false, problem: found });
  });
  return app;
}

/** Returns the server's URL. */
export async function listen(app: FastifyInstance, { host = '127.0.0.1', port }: HttpOptions): Promise<string> {
  return app.listen({ host, port }).catch((error: unknown) => {
    throw new BaliseError(
      'SERVICE',
      `Cannot listen on ${host}:${port}: ${messageOf(error)}`,
      'Choose another --port or --host.',
    );
  });
}

/** Resolves once the signal has fired. */
export async function untilStopped(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}
