import { div, el, fill, type Content } from './dom.js';
import { failure } from './failure.js';
import { say } from './locale.js';

/** A part of a page that is filled in the background. Of several answers on their way, it shows the one last asked for. */
export function slot(): { element: HTMLElement; show: (content: Promise<Content>) => void } {
  const waiting = el('p', { class: 'loading', role: 'status' }, say('Reading the store…', 'Lecture de l’archive…'));
  const element = div('stack', waiting);
  let latest: Promise<Content> | undefined;
  const show = (content: Promise<Content>): void => {
    latest = content;
    element.setAttribute('aria-busy', 'true');
    void content.catch(failure).then((arrived) => {
      if (latest !== content) return;
      fill(element, arrived);
      element.removeAttribute('aria-busy');
    });
  };
  return { element, show };
}

/** A part that arrives later, or fails, while the form above it stays usable. */
export function later(content: Promise<Content>): HTMLElement {
  const { element, show } = slot();
  show(content);
  return element;
}
