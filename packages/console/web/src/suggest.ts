import { el, fill } from './dom.js';

/** How long typing must pause before the server is asked. */
const PAUSE_MS = 120;

/** Gives a text field a list of suggestions, which follows what is typed. The arrows go through it, and Enter takes one. */
export function withSuggestions(
  input: HTMLInputElement,
  label: string,
  suggest: (typed: string) => Promise<readonly string[]>,
): HTMLElement {
  const id = `suggestions-${crypto.getRandomValues(new Uint32Array(1))[0]}`;
  const list = el('ul', { id, role: 'listbox', class: 'suggestions', 'aria-label': label, hidden: true });
  let [texts, active]: [readonly string[], number] = [[], -1];
  let pause: ReturnType<typeof setTimeout> | undefined;

  const show = (shown: readonly string[], chosen = -1): void => {
    [texts, active] = [shown, chosen];
    const option = (text: string, i: number): HTMLElement => {
      // A click would come after the field has lost the focus, and the list has closed.
      const mousedown = (event: Event): void => {
        event.preventDefault();
        take(text);
      };
      return el('li', { id: `${id}-${i}`, role: 'option', 'aria-selected': String(i === active), mousedown }, text);
    };
    fill(list, texts.map(option));
    list.hidden = texts.length === 0;
    input.setAttribute('aria-expanded', String(!list.hidden));
    input.setAttribute('aria-activedescendant', active < 0 ? '' : `${id}-${active}`);
  };
  const take = (text: string): void => {
    input.value = text;
    show([]);
  };
  const refresh = async (): Promise<void> => {
    const typed = input.value;
    // If the server does not answer, submitting the form says so.
    const [asked] = await Promise.allSettled([typed.trim().length < 2 ? [] : suggest(typed)]);
    if (typed === input.value && document.activeElement === input)
      show(asked.status === 'fulfilled' ? asked.value : []);
  };

  for (const [name, value] of Object.entries({
    role: 'combobox',
    'aria-autocomplete': 'list',
    'aria-controls': id,
    'aria-expanded': 'false',
  }))
    input.setAttribute(name, value);
  input.addEventListener('input', () => {
    clearTimeout(pause);
    active = -1;
    pause = setTimeout(() => void refresh(), PAUSE_MS);
  });
  input.addEventListener('blur', () => show([]));
  input.addEventListener('keydown', (event) => {
    if (texts.length === 0) return;
    if (event.key === 'ArrowDown') show(texts, (active + 1) % texts.length);
    else if (event.key === 'ArrowUp') show(texts, (active < 1 ? texts.length : active) - 1);
    else if (event.key === 'Escape') show([]);
    else if (event.key === 'Enter' && active >= 0) take(texts[active]);
    else return;
    event.preventDefault();
  });
  return list;
}
