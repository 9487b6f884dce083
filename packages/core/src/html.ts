/** Markup, as opposed to text. */
export class Html {
  constructor(readonly markup: string) {}
}

type Part = Html | string | number | false | null | readonly Part[];

function markupOf(part: Part): string {
  if (part instanceof Html) return part.markup;
  if (typeof part === 'object' || part === false) return part ? part.map(markupOf).join('') : '';
  return String(part).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template whose values are escaped, unless they are themselves such templates. False and null stand for nothing. */
export function markup(texts: TemplateStringsArray, ...parts: readonly Part[]): Html {
  return new Html(texts.reduce((whole, text, i) => whole + markupOf(parts[i - 1]) + text));
}
