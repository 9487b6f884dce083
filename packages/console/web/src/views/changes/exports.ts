import type { Presentation } from '#core/display';
import { div, el, type Content } from '../../dom.js';
import { downloader, formatsOf } from '../../download.js';
import { locale, say } from '../../locale.js';
import { card, note } from '../../parts.js';
import { chosenKind, urlOf, type Parameters } from '../../url.js';

/** A link whose file is fetched, so that a refusal shows in the page. */
function downloadLink(name: string, href: string, download: (url: string) => void): HTMLAnchorElement {
  const element = el('a', { class: 'button', href }, name);
  element.addEventListener('click', (event) => {
    event.preventDefault();
    download(element.getAttribute('href') ?? href);
  });
  return element;
}

/** The report is of the kind of change that is chosen further down the page. */
export function reportActions(filters: Parameters): Content {
  const { status, download } = downloader();
  const url = (): string => urlOf('/api/changes/report', { ...filters, kind: chosenKind(), lang: locale.language });
  const links = [
    el('a', { class: 'button', href: url() }, say('Open the report', 'Ouvrir le rapport')),
    downloadLink(say('Save it', 'L’enregistrer'), url(), download),
  ];
  document.addEventListener('change', () => links.forEach((each) => each.setAttribute('href', url())));
  return [
    div('actions pager', links, note(say('One page, to print or to send.', 'Une page, à imprimer ou à envoyer.'))),
    status,
  ];
}

export function downloadCard(filters: Parameters, presentation: Presentation): Content {
  const { status, download } = downloader();
  const links = formatsOf(presentation).map(([format, name]) =>
    downloadLink(name, urlOf('/api/changes/download', { ...filters, format }), download),
  );
  return card(
    say('Download these changes', 'Télécharger ces changements'),
    note(
      say('Every kind, in the whole place chosen above.', 'Tous les types, sur tout le territoire choisi plus haut.'),
    ),
    div('actions', links),
    status,
  );
}
