import { compare, labelOf, type Difference, type Presentation, type ShownRow } from '#core/display';
import type { RowEvent } from '../../api.js';
import { div, el } from '../../dom.js';
import { day, distance, say } from '../../locale.js';
import { badge, card, kindBadge, link } from '../../parts.js';
import { differencesTable, valuesTable } from '../../rows.js';

/** One entry of the timeline. A recoding's deletion and insertion make one, if they fall on the same day. */
interface Step {
  readonly event: RowEvent;
  /** What the row was before it was recoded, or before it left. */
  readonly replaces?: RowEvent;
}

function stepsOf(events: readonly RowEvent[]): Step[] {
  const steps = events.map((event) => ({
    event,
    replaces:
      event.since &&
      events.find(
        ({ date, key, operation }) =>
          operation === 'DELETE' && date === event.since?.date && key === (event.recodedFrom ?? event.key),
      ),
  }));
  return steps.filter(({ event }) => !steps.some((step) => step.replaces === event && step.event.date === event.date));
}

export function rowsOf({ row, rows = [row] }: RowEvent): readonly ShownRow[] {
  return rows;
}

function isList(previous: ShownRow | readonly ShownRow[]): previous is readonly ShownRow[] {
  return Array.isArray(previous);
}

function differencesOf({ event, replaces }: Step): Difference[] {
  const { row, previous } = event;
  if (replaces) return compare(rowsOf(replaces), rowsOf(event));
  return previous === null ? [] : compare(isList(previous) ? previous : [{ ...row, ...previous }], rowsOf(event));
}

function stepBadge({ event, replaces }: Step): HTMLElement {
  if (replaces) return event.recodedFrom === undefined ? badge('warning', say('Back', 'Retour')) : kindBadge('recoded');
  if (event.operation === 'UPDATE') return kindBadge(event.metres ? 'moved' : 'updated');
  return kindBadge(event.operation === 'INSERT' ? 'inserted' : 'deleted');
}

function entry(step: Step, presentation: Presentation): HTMLElement {
  const { event } = step;
  const metres = event.since?.metres ?? event.metres;
  const differences = differencesOf(step);
  return el(
    'li',
    {},
    div(
      'line',
      el('h3', {}, link('/changes', { to: event.date }, day(event.date))),
      stepBadge(step),
      metres ? el('span', { class: 'muted' }, say(`${distance(metres)} away`, `à ${distance(metres)}`)) : null,
    ),
    differences.length > 0
      ? differencesTable(differences)
      : [
          el('p', {}, labelOf(event.row, presentation), ' ', el('span', { class: 'key muted' }, event.key)),
          el(
            'details',
            {},
            el('summary', {}, say('All its values', 'Toutes ses valeurs')),
            rowsOf(event).map(valuesTable),
          ),
        ],
  );
}

export function timeline(events: readonly RowEvent[], presentation: Presentation): HTMLElement {
  const entries = stepsOf(events).map((step) => entry(step, presentation));
  return card(say('Timeline', 'Historique'), el('ol', { class: 'timeline' }, entries));
}
