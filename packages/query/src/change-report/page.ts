import { Html, markup, type Position } from '#core';
import {
  columnTitle,
  communesLeftOutText,
  goneText,
  kindName,
  KINDS,
  labelOf,
  levelName,
  nounIn,
  placeOf,
  plainDifferences,
  plainFacts,
  streetPlace,
  streetSentence,
  type Kind,
  type Locale,
  type ShownChange,
} from '#core/display';
import type { Sketch } from '../sketch/sketch.js';
import type { StreetChanges } from '../sketch/streets.js';
import { smallMap } from './small-map.js';

export interface ChangeReport {
  readonly locale: Locale;
  readonly sketch: Sketch;
  /** The names of the places that were asked for. */
  readonly places: readonly string[];
  readonly column?: string;
  readonly moved?: number;
  /** The one kind of change that was asked for, if any. The sketch then has only its pins. */
  readonly kind?: Kind;
  readonly streets: StreetChanges;
  /** Some or all of the sketch's changes. */
  readonly changes: readonly ShownChange[];
  readonly ground: readonly Position[];
}

const STYLE = new Html(`
body { max-width: 52rem; margin: 2rem auto; padding: 0 1rem; background: #fff; color: #17222e; font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin-bottom: 0; font-size: 1.6rem; line-height: 1.2 } h2 { margin-top: 2rem; font-size: 1.15rem; break-after: avoid }
ul { display: flex; flex-wrap: wrap; gap: .3rem 1.5rem; padding: 0; list-style: none }
.streets { display: grid }
table { width: 100%; border-collapse: collapse; table-layout: fixed } tr { break-inside: avoid }
th, td { padding: .35rem .6rem .35rem 0; border-bottom: 1px solid #d5dae0; text-align: left; vertical-align: top }
th, small, .muted { color: #556170; font-weight: 400 } small { display: block } th:first-child { width: 38% }
del { color: #a3341c } ins { color: #11664c; font-weight: 600; text-decoration: none } del, ins { white-space: pre-wrap }
svg { width: 100%; border: 1px solid #d5dae0; font-size: 12px } path { fill: none; stroke: currentColor; stroke-linecap: round }
.ground { color: #c2c9d1 } .inserted { color: #14795a } .updated { color: #2f6fc4 } .moved { color: #8a4bbf } .deleted { color: #c03f24 } .recoded { color: #946200 }
@media print { body { margin: 0; font-size: 10pt } }`);

function spanText({ locale: { say, day }, sketch: { from, to } }: ChangeReport): string {
  if (from === null) return say(`Everything there was on ${day(to)}.`, `Tout ce qui existait le ${day(to)}.`);
  return say(
    `What differs between the file of ${day(from)} and that of ${day(to)}.`,
    `Ce qui diffère entre le fichier du ${day(from)} et celui du ${day(to)}.`,
  );
}

function filterText({ locale, sketch, column, moved, kind }: ChangeReport): string[] {
  const title = column === undefined ? undefined : columnTitle(locale, sketch.presentation, column);
  const far = moved === undefined ? undefined : locale.distance(moved);
  const only = kind && kindName(locale, kind, true);
  return [
    only && locale.say(` Only one kind is listed: ${only}.`, ` Un seul type figure ici : ${only}.`),
    title && locale.say(` Only changes of “${title}”.`, ` Seuls les changements de « ${title} » figurent ici.`),
    far && locale.say(` Only moves of ${far} or more.`, ` Seuls les déplacements d’au moins ${far} figurent ici.`),
  ].filter((text) => text !== undefined);
}

/** For an update or a recoding, what differs. For any other change, what the row is. */
function details({ locale, sketch: { presentation } }: ChangeReport, { before, after, metres }: ShownChange): Html[] {
  const { say, distance } = locale;
  const line = (title: string, content: Html | string): Html =>
    markup`<div><span class="muted">${title}${say(':', '\u00a0:')}</span> ${content}</div>`;
  if (before.length === 0 || after.length === 0)
    return plainFacts(locale, presentation, after.at(0) ?? before[0]).map(([title, value]) => line(title, value));
  const empty = say('(empty)', '(vide)');
  const lines = plainDifferences(locale, presentation, [before, after], metres !== null).map(
    ({ title, before: was, after: is }) => line(title, markup`<del>${was ?? empty}</del> → <ins>${is ?? empty}</ins>`),
  );
  if (metres) lines.unshift(markup`<div>${say('Moved by', 'Déplacement de')} ${distance(metres)}</div>`);
  return lines.length > 0
    ? lines
    : [markup`<div>${say('Its coordinates were touched up.', 'Coordonnées retouchées.')}</div>`];
}

function row(report: ChangeReport, change: ShownChange): Html {
  const { presentation } = report.sketch;
  const subject = change.after.at(0) ?? change.before[0];
  return markup`<tr><td>${labelOf(subject, presentation) || change.key}<small>${placeOf(subject, presentation)}</small></td>
<td>${details(report, change)}<small>${report.locale.say('Key:', 'Clé :')} ${change.key}</small></td></tr>\n`;
}

function goneNote({ locale, sketch: { presentation, unknown } }: ChangeReport): Html | false {
  const codes = unknown.map(({ value }) => value).join(', ');
  return presentation.preset !== null && codes !== '' && markup`<p>${goneText(locale, codes)}</p>`;
}

function streetSection({ locale, streets: { streets, communesLeftOut } }: ChangeReport): Html | false {
  const lines = streets.map(
    (each) => markup`<li>${streetSentence(locale, each)} <span class="muted">· ${streetPlace(each)}</span></li>`,
  );
  return (
    streets.length > 0 &&
    markup`<h2>${locale.say('By street', 'Par voie')}</h2><ul class="streets">${lines}</ul>
${communesLeftOut > 0 && markup`<p class="muted">${communesLeftOutText(locale, communesLeftOut)}</p>`}`
  );
}

function section(report: ChangeReport, kind: Kind, total: number): Html {
  const { locale, sketch, changes } = report;
  const { say, number } = locale;
  const shown = changes.filter((change) => change.kind === kind);
  const second =
    kind === 'inserted' || kind === 'deleted' ? say('Details', 'Détails') : say('Before → after', 'Avant → après');
  const notes = [
    kind === 'recoded' &&
      say(
        'These are still there under a new key, as happens when places merge. ',
        'La clé a été remplacée, comme lors d’une fusion : rien n’a disparu. ',
      ),
    shown.length < total &&
      say(
        `Only the first ${number(shown.length)} are listed. A smaller place or fewer days will show them all.`,
        `La liste s’arrête à ${number(shown.length)}. Un lieu plus petit ou une période plus courte la donnera en entier.`,
      ),
  ].filter((text) => text !== false);
  return markup`<h2 class="${kind}">${kindName(locale, kind, true)} (${number(total)})</h2>
${notes.length > 0 && markup`<p class="muted">${notes}</p>`}
<table><thead><tr><th scope="col">${levelName(locale, sketch.presentation.noun)}</th><th scope="col">${second}</th></tr></thead>
<tbody>${shown.map((change) => row(report, change))}</tbody></table>`;
}

/** One HTML file that needs no other, and runs no script. */
export function reportPage(report: ChangeReport): string {
  const { locale, sketch, places, ground } = report;
  const { say, number } = locale;
  const nouns = nounIn(locale, sketch.presentation.noun, true);
  const where = places.length === 0 ? '' : `${say(':', '\u00a0:')} ${places.join(', ')}`;
  const title = say(`Changes to ${nouns}`, `Changements des ${nouns}`) + where;
  const totals = KINDS.map((kind) => ({
    kind,
    total: sketch.pins.filter((pin) => pin.kind === kind).length,
  })).filter(({ total }) => total > 0);
  const legend = totals.map(
    ({ kind, total }) => markup`<li class="${kind}">● ${kindName(locale, kind, true)} <b>${number(total)}</b></li>`,
  );
  return markup`<!doctype html>
<html lang="${locale.language}"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="content-security-policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title><style>${STYLE}</style></head>
<body><main><h1>${title}</h1><p>${spanText(report)}${filterText(report)}</p>
${totals.length === 0 ? markup`<p>${say('Nothing changed.', 'Rien n’a changé.')}</p>` : markup`<ul>${legend}</ul>`}
${goneNote(report)}
${streetSection(report)}
${smallMap(locale, sketch.pins, ground)}
${totals.map(({ kind, total }) => section(report, kind, total))}</main></body></html>
`.markup;
}
