import { kindName } from '#core/display';
import type { Answers } from '../../api.js';
import { div, el, type Content } from '../../dom.js';
import { englishOnly, findingText, refusalText } from '../../failure.js';
import { ago, bytes } from '../../format.js';
import { day, locale, number, say } from '../../locale.js';
import { badge, meter, OPERATIONS, plainList, type Tone } from '../../parts.js';
import { table } from '../../table.js';

export type Job = Answers['cluster']['jobs'][number];

const STATES: Record<Job['state'], readonly [Tone, string]> = {
  queued: ['muted', say('queued', 'en attente')],
  running: ['updated', say('running', 'en cours')],
  done: ['inserted', say('done', 'terminé')],
  failed: ['deleted', say('failed', 'échec')],
  cancelled: ['warning', say('cancelled', 'annulé')],
};

/** A check that ends by finding damage has not gone well. */
function stateBadge({ state, problems }: Job): HTMLElement {
  return problems.length > 0 ? badge('deleted', say('damage', 'dégâts')) : badge(...STATES[state]);
}

function duration({ started, ended }: Job): string {
  if (started === undefined) return '';
  return `${number(Math.max(0, (ended === undefined ? Date.now() : Date.parse(ended)) - Date.parse(started)) / 1000, 1)} s`;
}

function progress({ done, total, unit }: Job['stages'][number]): string {
  const amounts = (total > 0 ? [done, total] : [done]).map((amount) =>
    unit === 'bytes' ? bytes(amount) : number(amount),
  );
  return `${amounts.join(say(' of ', ' sur '))} ${unit === 'bytes' ? '' : unit}`.trim();
}

function description({ job, date, dryRun, store, id }: Job): Content {
  const when = date !== undefined && ` ${Number.isNaN(Date.parse(date)) ? date : day(date)}`;
  return [
    el('strong', {}, job, when),
    dryRun && [' ', badge('warning', say('dry run', 'simulation'))],
    el('p', { class: 'key muted' }, `${store} · ${id}`),
  ];
}

function outcome({ counts, findings, code = '', failure, reasons, hint = '', problems }: Job): Content {
  return [
    counts &&
      el(
        'p',
        {},
        OPERATIONS.map(([name, kind]) => `${kindName(locale, kind, true)} ${number(counts[name])}`).join(' · '),
      ),
    findings.map((each) => el('p', { class: 'warning' }, findingText(each))),
    problems.length > 0 && [
      el('p', { class: 'deleted' }, say('The store is damaged.', 'L’archive est endommagée.')),
      englishOnly(problems.join(' ')),
    ],
    failure !== undefined && div('deleted', refusalText({ code, message: failure, hint }, reasons)),
  ];
}

export function jobsUnderWay(jobs: readonly Job[]): HTMLElement {
  return plainList(
    jobs.map((job) => [
      div('heading', el('div', {}, description(job)), div('line', duration(job), badge(...STATES[job.state]))),
      job.stages.length > 0 &&
        table(job.stages, [
          [say('Stage', 'Étape'), ({ stage }) => stage],
          [
            say('Progress', 'Avancement'),
            ({ done, total }) => total > 0 && meter(total, [done, done < total ? 'updated' : 'inserted']),
          ],
          [say('Done', 'Fait'), progress, 'number'],
        ]),
    ]),
  );
}

export function finishedJobs(jobs: readonly Job[]): HTMLElement {
  return table(
    jobs,
    [
      [say('State', 'État'), stateBadge, 'tight'],
      [say('Job', 'Traitement'), description],
      [say('Outcome', 'Résultat'), outcome],
      [say('Submitted', 'Soumis'), ({ submitted }) => ago(submitted), 'tight'],
      [say('Took', 'Durée'), duration, 'number'],
    ],
    'records',
  );
}
