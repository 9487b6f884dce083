/** `false` and null stand for nothing, so that a part can be conditional. */
export type Content = Node | string | false | null | undefined | readonly Content[];

/** A function listens to the event of its name, such as `click`. */
type Attributes = Readonly<Record<string, string | boolean | undefined | ((event: Event) => void)>>;

function nodesOf(content: Content): (Node | string)[] {
  if (typeof content === 'string' || content instanceof Node) return [content];
  return content ? content.flatMap(nodesOf) : [];
}

/** Makes every element of the console. A string only ever becomes a text node, so data is never read as HTML. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...content: Content[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : value);
  }
  element.append(...nodesOf(content));
  return element;
}

export function div(className: string, ...content: Content[]): HTMLElement {
  return el('div', { class: className }, content);
}

export function fill(element: Element, content: Content): void {
  element.replaceChildren(...nodesOf(content));
}

/** For a canvas, which no style sheet reaches. As `#rrggbb` or `#rgb`, and right for dark mode. */
export function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
