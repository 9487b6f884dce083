import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { BALISE, start } from '../support/cli';
import { HOOK_PATH, startPublisher } from '../support/publisher';
import { describeWith, program } from '../support/servers';
import { startPostgres } from '../support/services.js';
import { workspace } from '../support/workspace';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** What a guide shows, as a pattern in which `…` stands for any text. */
function patternOf(shown: string) {
  const parts = shown.split(/\s*…\s*/).map((part) => part.trim().replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  return new RegExp(`^${parts.join('[^]*')}$`);
}

/** Runs a guide's commands in order, and compares what they print with what it shows. A block of YAML is `balise.yaml`. */
async function follow(guide: string, { examples, env = {} }: { examples?: string; env?: Record<string, string> }) {
  const [space, tools] = [workspace(), workspace()];
  if (examples !== undefined) cpSync(`${ROOT}/examples/${examples}`, space.dir, { recursive: true });
  mkdirSync(tools.path('bin'));
  writeFileSync(tools.path('bin', 'balise'), `#!/bin/sh\nexec "${process.execPath}" "${BALISE}" "$@"\n`, {
    mode: 0o755,
  });
  const run = (command: string) =>
    start('sh', ['-c', `exec 2>&1; ${command}`], {
      cwd: space.dir,
      env: { ...env, LC_ALL: 'C.UTF-8', PATH: `${tools.path('bin')}:${env.PATH ?? ''}:${process.env.PATH}` },
    }).ended;
  let compared = 0;
  for (const [, kind, text] of readFileSync(`${ROOT}/docs/guides/${guide}.md`, 'utf8').matchAll(
    /^```(\w+)\n([^]*?)^```/gm,
  )) {
    if (kind === 'yaml') space.write(text, 'balise.yaml');
    if (kind === 'sh') expect(await run(text)).toMatchObject({ code: 0 });
    for (const step of kind === 'console' ? text.split(/^\$ /m).slice(1) : []) {
      const [command, ...shown] = step.split('\n');
      // Outside a terminal, progress is JSON.
      const printed = (await run(command)).stdout.replace(/^\{".*\n/gm, '').trim();
      expect(printed).toMatch(patternOf(shown.join('\n')));
      compared++;
    }
  }
  expect(compared).toBeGreaterThan(0);
}

test('“Bring your own table” works as printed', () => follow('own-table', { examples: 'catalogue' }));

test('“Cross a change of layout” works as printed', () => follow('new-layout', { examples: '' }));

test('“Publish a feed” works as printed', () => follow('publishing', { examples: '' }));

test('“Watch your customers’ addresses” works as printed, and its hook gets what it shows', async () => {
  const hook = await startPublisher();
  await follow('customers', { examples: '', env: { HOOK_URL: hook.url + HOOK_PATH } });
  const shown = readFileSync(`${ROOT}/docs/guides/customers.md`, 'utf8').matchAll(/^```text\n([^]*?)\n```/gm);
  expect(hook.notices.map(({ text }) => text)).toEqual([...shown].map(([, text]) => text));
});

describeWith('initdb')('with PostgreSQL', () => {
  test('“Keep the history of a PostgreSQL table” works as printed', async () => {
    const server = await startPostgres(program('initdb'));
    const { hostname, port, username, password, pathname } = new URL(server.url);
    const env = {
      PGHOST: hostname,
      PGPORT: port,
      PGUSER: username,
      PGPASSWORD: password,
      PGDATABASE: pathname.slice(1),
    };
    try {
      await follow('postgres-table', { env: { ...env, PATH: dirname(program('initdb')) } });
    } finally {
      await server.stop();
    }
  });
});
