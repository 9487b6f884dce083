import { div, el, type Content } from '../../dom.js';
import { downloader, formatsOf } from '../../download.js';
import { locale, say } from '../../locale.js';
import { card, note } from '../../parts.js';
import type { Selection } from '../../span.js';
import { urlOf } from '../../url.js';

export function exportCards({ filters, sketch }: Selection): Content {
  const [files, report] = [downloader(), downloader()];
  const button = (name: string, href: string, download: (url: string) => void): HTMLElement => {
    const element = el('a', { class: 'button', href }, name);
    element.addEventListener('click', (event) => {
      event.preventDefault();
      download(href);
    });
    return element;
  };
  const reportUrl = urlOf('/api/changes/report', { ...filters, lang: locale.language });
  return div(
    'columns',
    card(
      say('Report', 'Rapport'),
      note(
        say('These changes as one page, to print or to send.', 'Ces changements en une page, à imprimer ou à envoyer.'),
      ),
      div(
        'actions',
        el('a', { class: 'button', href: reportUrl }, say('Open the report', 'Ouvrir le rapport')),
        button(say('Save it', 'L’enregistrer'), reportUrl, report.download),
      ),
      report.status,
    ),
    card(
      say('Download these changes', 'Télécharger ces changements'),
      note(
        say('Every kind, in the whole place chosen above.', 'Tous les types, sur tout le territoire choisi plus haut.'),
      ),
      div(
        'actions',
        formatsOf(sketch.presentation).map(([format, name]) =>
          button(name, urlOf('/api/changes/download', { ...filters, format }), files.download),
        ),
      ),
      files.status,
    ),
  );
}
