import { ask, type Answers } from '../api.js';
import { div, el, fill, type Content } from '../dom.js';
import { failure, Refusal } from '../failure.js';
import { locale, number, say } from '../locale.js';
import { card, figure, heading, note, plainList } from '../parts.js';
import { finishedJobs, jobsUnderWay, type Job } from './cluster/jobs.js';

type Cluster = Answers['cluster'];

const REFRESH_MS = 1500;

/** A frozen master keeps the connection open and never answers. */
const PATIENCE_MS = 5000;

function workerList({ redis, workers }: Cluster): Content {
  if (!redis) return note(say('Unknown while Redis is down.', 'Inconnus tant que Redis ne répond pas.'));
  if (workers.length > 0) return plainList(workers.map((name) => el('span', { class: 'key' }, name)));
  return note(
    say(
      'None is connected. Start one on this Redis with the command ',
      'Aucun n’est connecté. Lancez-en un sur ce Redis avec la commande ',
    ),
    el('code', {}, 'worker'),
    '.',
  );
}

function redisFailure(): HTMLElement {
  return failure(
    new Refusal(
      say('The master cannot reach Redis.', 'Le master ne peut pas joindre Redis.'),
      say(
        'Check that Redis is running. The master reconnects by itself.',
        'Vérifiez que Redis est démarré. Le master s’y reconnecte seul.',
      ),
    ),
  );
}

function status(cluster: Cluster): Content {
  const { redis, jobs, workers, tasks } = cluster;
  const active = jobs.filter(({ ended }) => ended === undefined);
  const finished = jobs.filter(({ ended }) => ended !== undefined);
  const inState = (wanted: Job['state']): string => number(jobs.filter(({ state }) => state === wanted).length);
  const fromRedis = (value: number | undefined): string => (redis ? number(value ?? 0) : '?');
  return [
    !redis && redisFailure(),
    el(
      'dl',
      { class: 'figures' },
      figure(
        'Workers',
        fromRedis(workers.length),
        say('Connected', 'Connectés'),
        workers.length === 0 ? 'warning' : '',
      ),
      figure(
        say('Jobs running', 'Traitements en cours'),
        inState('running'),
        `${inState('queued')} ${say('queued', 'en attente')}`,
      ),
      figure(
        say('Tasks running', 'Tâches en cours'),
        fromRedis(tasks.active),
        say('On the workers', 'Sur les workers'),
      ),
      figure(say('Tasks waiting', 'Tâches en attente'), fromRedis(tasks.waiting), say('In the queue', 'Dans la file')),
    ),
    div(
      'with-aside',
      card(
        say('Under way', 'En cours'),
        active.length === 0 ? note(say('No job is running.', 'Aucun traitement en cours.')) : jobsUnderWay(active),
      ),
      card('Workers', workerList(cluster)),
    ),
    finished.length > 0 && card(say('Finished', 'Terminés'), finishedJobs(finished)),
  ];
}

function staleNotice(shownAt: Date, error: unknown): HTMLElement {
  const time = shownAt.toLocaleTimeString(say('en-GB', locale.language));
  const message = say(
    `The master does not answer. These figures date from ${time}.`,
    `Le master ne répond pas. Ces chiffres datent de ${time}.`,
  );
  return failure(new Refusal(message, error instanceof Error ? error.message : String(error)));
}

export async function clusterView(): Promise<Content> {
  const askCluster = (): Promise<Cluster> => ask('cluster', {}, AbortSignal.timeout(PATIENCE_MS));
  // The live part holds no link, so that a refresh never takes the keyboard's focus away.
  const live = div('stack', status(await askCluster()));
  const stale = div('stack');
  const pace = el('span');
  let shownAt = new Date();
  const refresh = async (): Promise<void> => {
    try {
      const cluster = await askCluster();
      const selection = getSelection();
      const isPaused = selection?.isCollapsed === false && selection.containsNode(live, true);
      fill(stale, null);
      pace.textContent = isPaused
        ? say('Paused while text is selected.', 'En pause tant qu’un texte est sélectionné.')
        : '';
      if (isPaused) return;
      const fresh = div('stack', status(cluster));
      // Details that the reader has opened stay open.
      for (const [i, { open }] of [...live.querySelectorAll('details')].entries())
        [...fresh.querySelectorAll('details')].at(i)?.toggleAttribute('open', open);
      if (!fresh.isEqualNode(live)) fill(live, [...fresh.childNodes]);
      shownAt = new Date();
    } catch (error) {
      if (!stale.hasChildNodes()) fill(stale, staleNotice(shownAt, error));
    }
  };
  const keepRefreshing = async (): Promise<void> => {
    if (!document.hidden) await refresh();
    setTimeout(() => void keepRefreshing(), REFRESH_MS);
  };
  setTimeout(() => void keepRefreshing(), REFRESH_MS);
  const links = div(
    'actions',
    el('a', { class: 'button', href: '/queues' }, say('Queues', 'Files d’attente')),
    el('a', { class: 'button', href: '/metrics' }, say('Metrics', 'Métriques')),
  );
  const subtitle = say(
    'This master’s jobs and workers, live. ',
    'Les traitements et les workers de ce master, en direct. ',
  );
  return [heading('Cluster', [subtitle, pace], links), stale, live];
}
