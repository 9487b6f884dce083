import type { Presentation } from '#core/display';
import type { Feed, Warning } from './api.js';
import { el, type Content } from './dom.js';
import { findingText, refusalText, type Place } from './failure.js';
import { countRows } from './format.js';
import { count, day, say } from './locale.js';
import { badge, card, command, link, note, type Tone } from './parts.js';
import { namesOf, placeLink } from './places.js';
import type { Query } from './url.js';

export type Notice = readonly [tone: Tone, label: string, text: Content];

/** Further ones are folded under a line that counts them. */
const IN_SIGHT = 6;

export function notices(title: string, all: readonly Notice[]): Content {
  const list = (some: readonly Notice[]): HTMLElement =>
    el(
      'ul',
      { class: 'plain notices' },
      some.map(([tone, label, text]) => el('li', {}, badge(tone, label), el('div', {}, text))),
    );
  const rest = all.slice(IN_SIGHT);
  const more = count(rest.length, ['more notice', 'more notices'], ['autre avis', 'autres avis']);
  return (
    all.length > 0 &&
    card(title, list(all.slice(0, IN_SIGHT)), rest.length > 0 && el('details', {}, el('summary', {}, more), list(rest)))
  );
}

/** Words a store's notices, once the names of their places are known. */
export class NoticeWriter {
  private constructor(
    private readonly presentation: Presentation | null,
    private readonly nameOf: (place: Place) => string,
  ) {}

  static async of(
    presentation: Presentation | null,
    about: readonly { readonly places: readonly Place[] }[],
  ): Promise<NoticeWriter> {
    return new NoticeWriter(
      presentation,
      await namesOf(
        presentation,
        about.flatMap(({ places }) => places),
      ),
    );
  }

  /** A day that is not stored has no changes, so its places lead to their last. */
  held({ date, hint, places, reasons, accept, isAnswered, discard, ...failure }: Feed['held'][number]): Notice {
    const fact = say(
      `${day(date)} was set aside, and waits for a decision.`,
      `Le ${day(date)} a été mis de côté, et attend une décision.`,
    );
    const toAccept = isAnswered
      ? say('To store it, run ', 'Pour l’enregistrer, lancez ')
      : say(
          'To try it again, with any flags that you add, run ',
          'Pour réessayer, avec d’autres options au besoin, lancez ',
        );
    const text = [
      el('strong', {}, fact),
      this.#links(places, {}),
      refusalText({ ...failure, hint: !isAnswered || failure.code === 'AMBIGUOUS' ? hint : '' }, reasons, this.nameOf),
      note(toAccept, command(accept)),
      note(say('To drop it, run ', 'Pour l’écarter, lancez '), command(discard)),
    ];
    return ['deleted', say('Held', 'Retenu'), text];
  }

  carried({ level, group, rows, since, accept }: Feed['carried'][number]): Notice {
    const fact = say(
      `: kept as it was before ${day(since)}, since the dumps lack it (${countRows(rows)}).`,
      ` : données d’avant le ${day(since)} reconduites, car elles manquent dans les fichiers (${countRows(rows)}).`,
    );
    const place = this.#link({ level: level ?? this.presentation?.levels[0] ?? '', value: group }, { to: since });
    return [
      'warning',
      say('Carried', 'Reconduit'),
      [place, fact, note(say('If it is really gone, run ', 'Si la perte est réelle, lancez '), command(accept))],
    ];
  }

  /** `warnings` are newest first. One that several days repeat makes one notice, and that of an outage says if it is over. */
  warnings(warnings: readonly Warning[], { carried }: Pick<Feed, 'carried'>): Notice[] {
    const alike = new Map<string, Warning[]>();
    for (const warning of warnings) {
      const { code, facts, words } = warning;
      const subject = code === 'group-carried' ? JSON.stringify([facts.group, facts.since]) : words.en;
      alike.set(subject, [...(alike.get(subject) ?? []), warning]);
    }
    return [...alike.values()].map(([latest, ...earlier]) => {
      if (latest.code !== 'group-carried') return this.#warning(latest, earlier);
      const current = carried.find(({ group, since }) => group === latest.facts.group && since === latest.facts.since);
      return current ? this.carried(current) : this.#pastOutage(latest);
    });
  }

  #warning(warning: Warning, earlier: readonly Warning[]): Notice {
    const query = { to: warning.date };
    const links = [link('/changes', query, day(warning.date)), this.#links(warning.places, query)];
    const [first, others] = [
      earlier.at(-1),
      count(earlier.length, ['other day', 'other days'], ['autre jour', 'autres jours']),
    ];
    const repeats =
      first &&
      note(say(`The same on ${others}, from ${day(first.date)}.`, `De même sur ${others}, dès le ${day(first.date)}.`));
    return ['warning', say('Warning', 'Alerte'), [links, el('p', {}, findingText(warning, this.nameOf)), repeats]];
  }

  #pastOutage({ date, facts, places }: Warning): Notice {
    const since = String(facts.since);
    const when =
      since === date
        ? say(`on ${day(date)}`, `le ${day(date)}`)
        : say(`from ${day(since)} to ${day(date)}`, `du ${day(since)} au ${day(date)}`);
    const fact = say(
      `: the dumps lacked it ${when}, and its rows were kept meanwhile. That is over.`,
      ` : les données manquaient ${when}, et ont été reconduites. C’est terminé.`,
    );
    return ['muted', say('Over', 'Terminé'), [places.map((place) => this.#link(place, { to: since })), fact]];
  }

  #link(place: Place, query: Query): Content {
    const { presentation } = this;
    return (
      presentation &&
      placeLink(presentation, place.level, place.value, query, presentation.preset ? this.nameOf(place) : place.value)
    );
  }

  #links(places: readonly Place[], query: Query): Content {
    return this.presentation && places.map((place) => [' · ', this.#link(place, query)]);
  }
}
