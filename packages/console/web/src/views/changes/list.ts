import { labelOf, levelName, placeOf, plainDifferences, type ShownChange } from '#core/display';
import { ask, heldOn, type Sketch } from '../../api.js';
import { div, el, type Content } from '../../dom.js';
import { slot } from '../../slot.js';
import { countChanges } from '../../format.js';
import { distance, locale, number, say } from '../../locale.js';
import { keyLink, kindBadge, note } from '../../parts.js';
import { differenceLines } from '../../rows.js';
import type { Selection } from '../../span.js';
import { table } from '../../table.js';
import { chosenKind, pageQuery, remember } from '../../url.js';

const PAGE_ROWS = 25;

function changesTable(changes: readonly ShownChange[], sketch: Sketch): HTMLElement {
  const { presentation, to } = sketch;
  const named = ({ before, after }: ShownChange): Content => {
    const row = after.at(0) ?? before[0];
    return [labelOf(row, presentation), note(placeOf(row, presentation))];
  };
  const whatChanged = ({ before, after, metres }: ShownChange): Content => [
    differenceLines(plainDifferences(locale, presentation, [before, after], Boolean(metres))),
    metres ? note(say(`Moved ${distance(metres)}`, `Déplacement de ${distance(metres)}`)) : null,
  ];
  return table(
    changes,
    [
      [say('Change', 'Changement'), ({ kind }) => kindBadge(kind), 'tight'],
      [levelName(locale, presentation.noun), named],
      [say('Key', 'Clé'), ({ key, kind }) => keyLink(key, heldOn(kind, sketch), to)],
      [say('Old and new values', 'Anciennes et nouvelles valeurs'), whatChanged],
    ],
    'records',
  );
}

function pager(page: number, pages: number, turn: (page: number) => void): Content {
  const button = (text: string, target: number): HTMLElement =>
    el(
      'button',
      { class: 'button', disabled: target === page || target < 1 || target > pages, click: () => turn(target) },
      text,
    );
  return (
    pages > 1 &&
    el(
      'nav',
      { class: 'actions pager', 'aria-label': 'Pages' },
      button(say('First', 'Première'), 1),
      button(say('← Previous', '← Précédente'), page - 1),
      el('span', {}, `Page ${number(page)} ${say('of', 'sur')} ${number(pages)}`),
      button(say('Next →', 'Suivante →'), page + 1),
      button(say('Last', 'Dernière'), pages),
    )
  );
}

function forgetView(): void {
  remember({ map: null, page: null });
  location.reload();
}

/** The changes of the URL's kind and page. With a box, only those in it: this is the map, for the keyboard. */
export function changesList({ filters, sketch }: Selection): { element: HTMLElement; show: (box?: string) => void } {
  const rows = slot();
  const title = say('List of the changes', 'Liste des changements');
  const element = el('section', { class: 'card', 'aria-label': title, tabindex: '-1' }, rows.element);
  const pageOf = async (box: string | undefined, page: number): Promise<Content> => {
    const range = { offset: String((page - 1) * PAGE_ROWS), limit: String(PAGE_ROWS) };
    const { total, changes } = await ask('changes/list', { ...filters, ...range, box, kind: chosenKind() });
    const pages = Math.max(1, Math.ceil(total / PAGE_ROWS));
    if (page > pages) return pageOf(box, pages);
    const turn = (target: number): void => {
      remember({ page: String(target) });
      rows.show(pageOf(box, target));
      element.focus();
      element.scrollIntoView();
    };
    const showAll = el('button', { class: 'plain-button', click: forgetView }, say('List them all', 'Tout lister'));
    return [
      div(
        'heading',
        el('h2', {}, countChanges(total), box && say(' in this part of the map', ' dans cette partie de la carte')),
        box && showAll,
      ),
      total > 0 && changesTable(changes, sketch),
      pager(page, pages, turn),
    ];
  };
  return { element, show: (box) => rows.show(pageOf(box, Math.max(1, Math.floor(Number(pageQuery().page)) || 1))) };
}
