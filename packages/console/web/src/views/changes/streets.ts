import { communesLeftOutText, streetPlace, streetSentence, type StreetChange } from '#core/display';
import { ask } from '../../api.js';
import { el, type Content } from '../../dom.js';
import { count, locale, number, say } from '../../locale.js';
import { card, note, plainList } from '../../parts.js';
import type { Parameters } from '../../url.js';

const IN_SIGHT = 8;

export async function byStreet(filters: Parameters): Promise<Content> {
  const { streets, total, communesLeftOut } = await ask('changes/streets', filters);
  const line = (each: StreetChange): Content => [
    streetSentence(locale, each),
    el('span', { class: 'muted' }, ` · ${streetPlace(each)}`),
  ];
  const rest = streets.slice(IN_SIGHT);
  const more = count(rest.length, ['more street', 'more streets'], ['autre voie', 'autres voies']);
  return (
    streets.length > 0 &&
    card(
      say('By street', 'Par voie'),
      plainList(streets.slice(0, IN_SIGHT).map(line)),
      rest.length > 0 && el('details', {}, el('summary', {}, more), plainList(rest.map(line))),
      total > streets.length &&
        note(say(`The report has all ${number(total)}.`, `Le rapport donne les ${number(total)}.`)),
      communesLeftOut > 0 && note(communesLeftOutText(locale, communesLeftOut)),
    )
  );
}
