// What an operator must know first. Whether a feed is in order is the judgement of `balise status`, and of nothing else.
import { feedStatuses, type Answers, type Day, type Feed, type WordedFinding } from '../api.js';
import { el, type Content } from '../dom.js';
import { englishOnly, findingText } from '../failure.js';
import { countDays, daysSince } from '../format.js';
import { count, day, locale, say } from '../locale.js';
import { missedDays } from '../missed-days.js';
import { notices, NoticeWriter, type Notice } from '../notices.js';
import { badge, command, link, note } from '../parts.js';

/** As far back as the store's warnings go. */
const RECENT_DAYS = 30;
/** These problems have notices of their own, which say more. */
const TOLD_APART = ['day-held', 'carried-long', 'target-behind'];

function countProblems({ findings }: Feed): string {
  return count(findings.length, ['problem', 'problems'], ['problème', 'problèmes']);
}

export function stateBadge(feed: Feed): HTMLElement {
  if (feed.ok) return badge('inserted', say('Up to date', 'À jour'));
  const age = countDays(daysSince(feed.lastDay ?? ''));
  const isOnlyLate = feed.findings.every(({ code }) => code === 'feed-late');
  return isOnlyLate
    ? badge('warning', say(`Late: ${age} old`, `En retard : date de ${age}`))
    : badge('deleted', `${say('Not OK:', 'À revoir :')} ${countProblems(feed)}`);
}

function problemNotice(finding: WordedFinding, daily: Feed['daily']): Notice {
  const isUnreadable = finding.code === 'feed-unreadable' && locale.language === 'fr';
  const text = isUnreadable ? ['Son archive est illisible.', englishOnly(finding.words.en)] : findingText(finding);
  const isLate = finding.code === 'feed-late';
  const advice = say(
    'This runs the feed, and says why if it fails: ',
    'Ceci lance le flux, et dit pourquoi s’il échoue : ',
  );
  return [
    isLate ? 'warning' : 'deleted',
    say('Problem', 'Problème'),
    [text, isLate && daily !== null && note(advice, command(daily))],
  ];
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
    [el('span', { class: 'key' }, target), ` ${state}.`, error !== null && englishOnly(error)],
  ];
}

/** Its problems are on its own page, which can link to their days and places. */
export function feedNotice(feed: Feed): Notice {
  const { name, lastDay, ok } = feed;
  const state = ok ? say('no problem', 'aucun problème') : countProblems(feed);
  return [
    ok ? 'inserted' : 'warning',
    say('Feed', 'Flux'),
    [link('/', { feed: name }, name), ` · ${lastDay === null ? '' : `${day(lastDay)} · `}${state}`],
  ];
}

export async function attention(
  { feed: name, warnings, presentation }: Answers['store'],
  days: readonly Day[],
): Promise<Content> {
  const feeds = await feedStatuses();
  const {
    held = [],
    carried = [],
    targets = [],
    findings = [],
    daily = null,
  } = feeds.find((each) => each.name === name) ?? {};
  const others = feeds.filter((each) => each.name !== name);
  const writer = await NoticeWriter.of(presentation, [
    ...held,
    ...warnings,
    ...carried.map(({ level = presentation?.levels[0] ?? '', group }) => ({ places: [{ level, value: group }] })),
  ]);
  const problems = findings.filter(({ code }) => !TOLD_APART.includes(code));
  // A day that is held, or that `status` calls missing, has been told of.
  const told = [...held, ...problems.filter(({ code }) => code === 'day-missing').map(({ facts }) => facts)].map(
    ({ date }) => String(date),
  );
  const recent = days.at(-RECENT_DAYS)?.date ?? '';
  const missed = missedDays([...new Set([...days.map(({ date }) => date), ...told])].sort()).filter(
    ([, last]) => last > recent,
  );
  const isCurrentOutage = ({ code, facts }: WordedFinding): boolean =>
    code === 'group-carried' && carried.some(({ group, since }) => group === facts.group && since === facts.since);
  return notices(say('To watch', 'À surveiller'), [
    ...held.map((each) => writer.held(each)),
    ...problems.map((each) => problemNotice(each, daily)),
    ...others.filter(({ ok }) => !ok).map(feedNotice),
    ...carried.map((each) => writer.carried(each)),
    ...targets.map(targetNotice),
    ...missed.toReversed().map(missedNotice),
    ...writer.warnings(
      warnings.filter((warning) => !isCurrentOutage(warning)),
      { carried },
    ),
    ...others.filter(({ ok }) => ok).map(feedNotice),
  ]);
}
