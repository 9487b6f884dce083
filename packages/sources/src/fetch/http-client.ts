import { Agent, EnvHttpProxyAgent, request, type Dispatcher } from 'undici';
import { isPercentEncoded, silenceMs } from '#core';

const MAX_REDIRECTS = 10;

let dispatcher: Dispatcher | undefined;

/** Always our own. The global one may belong to the undici inside Node, which takes other options. */
function dispatcherOf(): Dispatcher {
  const hasProxy = Object.entries(process.env).some(([name, value]) => /^https?_proxy$/i.test(name) && value !== '');
  return (dispatcher ??= hasProxy ? new EnvHttpProxyAgent({ proxyTunnel: false }) : new Agent());
}

export interface HttpRequest {
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** Given for a POST. */
  readonly body?: string;
  readonly signal?: AbortSignal;
}

export function isHttpUrl(url: string): boolean {
  return (
    /^https?:\/\//i.test(url) && URL.canParse(url) && isPercentEncoded(new URL(url).username + new URL(url).password)
  );
}

/** Sends a request through the proxy that the environment names, with the URL's credentials. A GET follows redirects. */
export function sendRequest(typed: string, { headers, body, signal }: HttpRequest): Promise<Dispatcher.ResponseData> {
  const url = new URL(typed);
  const credentials = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64');
  return request(url, {
    dispatcher: dispatcherOf(),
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
