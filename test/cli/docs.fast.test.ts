import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { referencePages } from '../../scripts/reference.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PAGES = [
  'README.md',
  'CHANGELOG.md',
  'examples/README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join('docs', name)),
];

/** A page without its blocks of code, where `#` starts a comment and brackets make no link. */
function proseOf(path: string): string {
  return readFileSync(path, 'utf8').replace(/^```[^]*?^```/gm, '');
}

/** As GitHub makes them: a title that repeats gets a number. */
function anchorsOf(path: string): string[] {
  const slugs = [...proseOf(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, i) => {
    const earlier = slugs.slice(0, i).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

function isBroken(page: string, link: string): boolean {
  const [file, anchor = ''] = link.split('#');
  const target = file === '' ? page : join(dirname(page), file);
  return !existsSync(target) || (anchor !== '' && target.endsWith('.md') && !anchorsOf(target).includes(anchor));
}

test('the reference is up to date (if not, run `node scripts/reference.mjs`)', () => {
  const pages = referencePages();
  expect(pages).not.toHaveLength(0);
  for (const { path, text } of pages) expect(readFileSync(path, 'utf8')).toBe(text);
});

test.each(PAGES)('every relative link of %s leads to a file, and to a title in it', (name) => {
  const page = join(ROOT, name);
  const links = [...proseOf(page).matchAll(/\]\((?!\w+:)([^)\s]+)/g)].map(([, link]) => link);
  expect(links.filter((link) => isBroken(page, link))).toEqual([]);
});
