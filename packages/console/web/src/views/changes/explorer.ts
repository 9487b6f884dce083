// The map and the list, which follow each other and the choice of a kind.
import { kindName, KINDS } from '#core/display';
import type { Position, Sketch, Store } from '../../api.js';
import { el, type Content } from '../../dom.js';
import { countChanges } from '../../format.js';
import { locale, say } from '../../locale.js';
import { changesMap } from '../../map/changes-map.js';
import { card, note } from '../../parts.js';
import type { Selection } from '../../span.js';
import { chosenKind, remember } from '../../url.js';
import { changesList } from './list.js';

/** It is also the map's legend. */
function kindChoice({ kinds }: Sketch, onChoice: () => void): HTMLElement {
  const chosen = chosenKind();
  const option = (value: string, text: string): HTMLElement => {
    const input = el('input', { type: 'radio', name: 'kind', value, checked: value === chosen });
    input.addEventListener('change', () => {
      remember({ kind: value, page: null });
      onChoice();
    });
    return el('label', {}, input, value && el('span', { class: `swatch ${value}` }), text);
  };
  return el(
    'div',
    { class: 'legend', role: 'radiogroup', 'aria-label': say('Kind of change', 'Type de changement') },
    option('', say('All', 'Tout')),
    KINDS.filter((kind) => kinds[kind] > 0 || kind === chosen).map((kind) =>
      option(kind, kindName(locale, kind, true)),
    ),
  );
}

export function explorer(store: Store, selection: Selection, outline: readonly Position[]): Content {
  const { sketch } = selection;
  const list = changesList(selection);
  if (sketch.bounds === null) {
    list.element.prepend(kindChoice(sketch, list.show));
    list.show();
    return list.element;
  }
  let box: string | undefined;
  const map = changesMap(store, selection, outline, (chosen) => list.show((box = chosen)));
  const choice = kindChoice(sketch, () => {
    map.refresh();
    list.show(box);
  });
  const unplaced = countChanges(sketch.unplaced);
  return [
    card(
      say('Map', 'Carte'),
      choice,
      map.element,
      note(
        say(
          'Click a ring to zoom in, and a dot to open its row. A line leads from the old position to the new.',
          'Cliquez sur un anneau pour zoomer, sur un point pour ouvrir sa fiche. Un trait va de l’ancienne position à la nouvelle.',
        ),
        sketch.mainBounds?.join() !== sketch.bounds.join() &&
          say(' Zoom out for the farthest changes.', ' Dézoomez pour voir les changements les plus éloignés.'),
        sketch.unplaced > 0 && say(` Without a position: ${unplaced}.`, ` Sans position : ${unplaced}.`),
      ),
    ),
    list.element,
  ];
}
