// A list in a flag is one CSV record. This file imports nothing, so that the command line can load it on its own.

export const LIST_HINT =
  'Put commas between items, and double quotes around one that holds a comma: "Name, full",shop.';

/** Spaces around an item are dropped, and so are empty items, unless in quotes. Null if a quote is left open. */
export function parseList(text: string): string[] | null {
  const item = /\s*(?:"((?:[^"]|"")*)"\s*|([^\s,"][^,]*))?(?:,|$)/y;
  const items: string[] = [];
  while (item.lastIndex < text.length) {
    const found = item.exec(text);
    if (found === null) return null;
    const value = found.at(1)?.replaceAll('""', '"') ?? found.at(2)?.trim();
    if (value !== undefined) items.push(value);
  }
  return items;
}

/** A list as a message shows it, which `parseList` takes back as it is. */
export function formatList(items: readonly string[], separator: ',' | ', ' = ', '): string {
  return items.map((item) => (/[,"]|^\s|\s$|^$/.test(item) ? `"${item.replaceAll('"', '""')}"` : item)).join(separator);
}

/** A text as one word of a shell's command line. */
export function shellWord(text: string): string {
  return /^[\p{L}\p{N}_,.:/=+@%-]+$/u.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** A list as advice shows it after a flag, to be pasted in a shell. */
export function typedList(items: readonly string[]): string {
  return shellWord(formatList(items, ','));
}

/** A flag and its list, as advice shows them. */
export function flagWith(flag: string, items: readonly string[]): string {
  const value = typedList(items);
  return `--${flag}${value.startsWith('-') ? '=' : ' '}${value}`;
}
