import { Agent, EnvHttpProxyAgent, interceptors, request, type Dispatcher } from 'undici';
import { batchesOf, isPercentEncoded, silenceMs } from '#core';

const MAX_REDIRECTS = 10;

let dispatcher: Dispatcher | undefined;

/** Always our own. The global one may belong to the undici inside Node, which takes other options. */
function dispatcherOf(): Dispatcher {
  const hasProxy = Object.entries(process.env).some(([name, value]) => /^https?_proxy$/i.test(name) && value !== '');
  return (dispatcher ??= hasProxy ? new EnvHttpProxyAgent({ proxyTunnel: false }) : new Agent());
}

export interface HttpRequest {
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** Headers that go only to the URL's own server, and never after a redirect to another. */
  readonly secretHeaders?: Readonly<Record<string, string>>;
  /** Given for a POST. */
  readonly body?: string;
  readonly signal?: AbortSignal;
}

export function isHttpUrl(url: string): boolean {
  return (
    /^https?:\/\//i.test(url) && URL.canParse(url) && isPercentEncoded(new URL(url).username + new URL(url).password)
  );
}

/** A server that redirects from http to https, on the usual ports, is still the same. */
function isSameServer(first: URL, origin: string): boolean {
  return origin === first.origin || (first.port === '' && origin === `https://${first.hostname}`);
}

/** Adds headers to each request that goes to one server. It stands below undici's redirects, which would pass on most of them. */
function addingHeaders(url: URL, added: Readonly<Record<string, string>>): Dispatcher.DispatchInterceptor {
  const own = Object.fromEntries(Object.entries(added).map(([name, value]) => [name.toLowerCase(), value]));
  return (dispatch) => (options, handler) => {
    if (!isSameServer(url, String(options.origin))) return dispatch(options, handler);
    // After a redirect, the headers are a list of names and values in turn.
    const given = Array.isArray(options.headers)
      ? batchesOf(options.headers, 2)
      : Object.entries(options.headers ?? {});
    return dispatch(
      { ...options, headers: { ...(Object.fromEntries(given) as Record<string, string>), ...own } },
      handler,
    );
  };
}

/** Sends a request through the proxy that the environment names, with the URL's credentials. A GET follows redirects. */
export function sendRequest(
  typed: string,
  { headers, secretHeaders = {}, body, signal }: HttpRequest,
): Promise<Dispatcher.ResponseData> {
  const url = new URL(typed);
  const credentials = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64');
  return request(url, {
    dispatcher: dispatcherOf().compose(addingHeaders(url, secretHeaders), interceptors.redirect()),
    method: body === undefined ? 'GET' : 'POST',
    headers: {
      'user-agent': 'balise',
      authorization: url.username + url.password === '' ? undefined : `Basic ${credentials}`,
      ...headers,
    },
    body,
    maxRedirections: body === undefined ? MAX_REDIRECTS : 0,
    headersTimeout: silenceMs(),
    bodyTimeout: silenceMs(),
    signal,
  });
}
