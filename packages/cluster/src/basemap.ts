import { BaliseError } from '#core';

/** The server of a map's tiles, as a content security policy names it. `{s}` stands for any of several hosts. */
export function basemapOrigin(template: string): string {
  const origin = /^https?:\/\/(\{s\}\.)?[\w.-]+(:\d+)?(?=\/)/i.exec(template)?.[0];
  const places = new Set([...template.matchAll(/\{(.*?)\}/g)].map(([, name]) => name));
  const isWhole = ['z', 'x', 'y'].every((name) => places.delete(name));
  if (origin !== undefined && isWhole && [...places].every((name) => name === 's' || name === 'r'))
    return origin.replace('{s}', '*');
  throw new BaliseError(
    'USAGE',
    `--basemap cannot be ${JSON.stringify(template)}.`,
    'Give the URL of its tiles, with {z}, {x} and {y}, such as https://tiles.example/{z}/{x}/{y}.png.',
  );
}
