import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { FastifyInstance } from 'fastify';
import { pathInPackage } from '#runtime';

const HTML = 'text/html; charset=utf-8';
const VIEWS = ['/', '/changes', '/search', '/address', '/match', '/downloads', '/cluster'];
const ASSETS = {
  'console.js': 'text/javascript; charset=utf-8',
  'console.css': 'text/css; charset=utf-8',
  'icon.svg': 'image/svg+xml',
};

function built(name: string): Buffer {
  return readFileSync(pathInPackage(`packages/console/dist/public/${name}`));
}

function addFile(app: FastifyInstance, path: string, type: string, content: Buffer): void {
  const etag = `"${hash('sha256', content, 'base64url')}"`;
  app.get(path, (request, reply) => {
    void reply.headers({ etag, 'cache-control': 'no-cache' });
    return request.headers['if-none-match'] === etag ? reply.code(304).send() : reply.type(type).send(content);
  });
}

/** Every view is the same page, whose script reads the URL. No value from the data is ever put in HTML. */
export function addPages(app: FastifyInstance): void {
  const page = built('index.html');
  for (const path of VIEWS) addFile(app, path, HTML, page);
  for (const [name, type] of Object.entries(ASSETS)) addFile(app, `/assets/${name}`, type, built(name));
  app.setNotFoundHandler(({ method, url, headers }, reply) => {
    void reply.code(404);
    if (!url.startsWith('/api/') && headers.accept?.includes('text/html') === true) return reply.type(HTML).send(page);
    const hint = '/api/openapi.json lists the API’s paths and their methods.';
    return reply.send({ error: { code: 'NOT_FOUND', message: `Nothing answers ${method} here.`, hint } });
  });
}
