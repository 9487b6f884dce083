// What an operator must know first: held days, carried groups, missed days, targets' lag and warnings.
import { type Presentation } from '#core/display';
import { ask, type Answers, type Day } from '../api.js';
import { el, type Content } from '../dom.js';
import { serverText } from '../failure.js';
import { countDays, countRows } from '../format.js';
import { count, day, say } from '../locale.js';
import { missedDays } from '../missed-days.js';
import { heldNotice, notices, warningNotice, type Feed, type Notice } from '../notices.js';
import { link, note } from '../parts.js';
import { placeLink } from '../places.js';

/** As far back as the store's warnings go. */
const RECENT_DAYS = 30;

function carriedNotice({ level, group, rows, since }: Feed['carried'][number], presentation: Presentation): Notice {
  const place = placeLink(presentation, level ?? presentation.levels[0], group, { to: since });
  const fact = say(
    `: kept as it was before ${day(since)}, since the dumps lack it (${countRows(rows)}).`,
    ` : données d’avant le ${day(since)} reconduites, car elles manquent dans les fichiers (${countRows(rows)}).`,
  );
  return ['warning', say('Carried', 'Reconduit'), [place, fact]];
}

function missedNotice([first, last]: readonly [string, string]): Notice {
  const when =
    first === last
      ? say(`on ${day(first)}`, `le ${day(first)}`)
      : say(`from ${day(first)} to ${day(last)}`, `du ${day(first)} au ${day(last)}`);
  return [
    'warning',
    say('Missed', 'Manquant'),
    say(`No dump was stored ${when}.`, `Aucun fichier n’a été conservé ${when}.`),
  ];
}

function targetNotice({ target, date, lag, error }: Feed['targets'][number]): Notice {
  const behind = say(`is ${countDays(lag)} behind`, `a ${countDays(lag)} de retard`);
  const state =
    date === null
      ? say('has received no day', 'n’a reçu aucun jour')
      : lag > 0
        ? behind
        : say('is up to date', 'est à jour');
  const tone = error !== null ? 'deleted' : lag > 0 || date === null ? 'warning' : 'inserted';
  return [
    tone,
    say('Target', 'Cible'),
    [el('span', { class: 'key' }, target), ` ${state}.`, error !== null && note(serverText(error))],
  ];
}

function otherFeedNotice({ name, lastDay, problems }: Feed): Notice {
  const state =
    problems.length > 0
      ? count(problems.length, ['problem', 'problems'], ['problème', 'problèmes'])
      : say('no problem', 'aucun problème');
  return [
    problems.length > 0 ? 'warning' : 'inserted',
    say('Feed', 'Flux'),
    [
      link('/', { feed: name }, name),
      ` · ${lastDay === null ? '' : `${day(lastDay)} · `}${state}`,
      problems.map((text) => note(serverText(text))),
    ],
  ];
}

export async function attention(
  { feed, warnings, presentation }: Answers['store'],
  days: readonly Day[],
): Promise<Content> {
  const { feeds } = await ask('status');
  const { held = [], carried = [], targets = [] } = feeds.find(({ name }) => name === feed) ?? {};
  const recent = days.at(-RECENT_DAYS)?.date ?? '';
  const missed = missedDays(days.map(({ date }) => date)).filter(([, last]) => last > recent);
  return notices(say('To watch', 'À surveiller'), [
    ...held.map((each) => heldNotice(each, presentation)),
    ...(presentation ? carried.map((each) => carriedNotice(each, presentation)) : []),
    ...targets.map(targetNotice),
    ...missed.toReversed().map(missedNotice),
    ...feeds.filter(({ name }) => name !== feed).map(otherFeedNotice),
    ...warnings.map((warning) => warningNotice(warning, presentation)),
  ]);
}
