import { typedList } from '../comma-list.js';
import { formatBytes, plural } from '../text.js';
import { sentenceOf, type Finding } from './finding.js';
import { frenchCount, type Catalogue } from './words.js';

/** What is worded of a `Failure`, which may itself hold findings. */
export interface Reason {
  readonly message: string;
  readonly findings?: readonly Finding[];
  readonly flags?: string;
}

/** What a command names a day by: its date, then its feed if a configuration was read. */
const dayOf = (date: string, feed: string | null): string => (feed === null ? date : `${date} ${feed}`);

/** Only a refusal that rests on findings has French words. */
function inFrench({ findings, message }: Reason): string {
  return findings?.map((finding) => sentenceOf(finding, 'fr')).join(' ') ?? message;
}

/** Findings of feeds. */
export const FEEDS = {
  'secret-in-url': ({ config }: { config: string }) => [
    `If the source’s URL holds a secret, write it in ${config} as \${NAME}, and set that variable.`,
    `Si l’URL de la source contient un secret, écrivez-le \${NAME} dans ${config}, et définissez cette variable.`,
  ],
  'lock-not-released': ({ folder, error }: { folder: string; error: string }) => [
    `The hold on ${folder} was not released: ${error}`,
    `Le verrou de ${folder} n’a pas été rendu : ${error}`,
  ],
  'lock-not-renewed': ({ folder, error }: { folder: string; error: string }) => [
    `The hold on ${folder} was not renewed: ${error}`,
    `Le verrou de ${folder} n’a pas été renouvelé : ${error}`,
  ],
  'lock-awaited': ({ folder, seconds }: { folder: string; seconds: number }) => [
    `The last holder of ${folder} did not release it, and is given ${seconds} s to show that it lives.`,
    `Le dernier détenteur de ${folder} ne l’a pas rendu, et a ${seconds} s pour donner signe de vie.`,
  ],
  'store-not-noted': ({ errors }: { errors: readonly string[] }) => [
    `The feed cannot note that its store exists, and so would not notice if it vanished: ${errors.join('; ')}. Set XDG_STATE_HOME to a folder that it may write in.`,
    `Le flux ne peut pas noter que son archive existe, et ne la verrait donc pas disparaître : ${errors.join(' ; ')}. Donnez à XDG_STATE_HOME un dossier où il peut écrire.`,
  ],
  'shelf-not-swept': ({ error }: { error: string }) => [
    `What an earlier run left of a download could not be removed: ${error}`,
    `Les restes d’un téléchargement antérieur n’ont pas pu être supprimés : ${error}`,
  ],
  'shelf-filling': ({ bytes, limit }: { bytes: number; limit: number }) => [
    `Kept dumps take ${formatBytes(bytes)}. From ${formatBytes(limit)} on, a refused dump is not kept: accept or discard some.`,
    `Les fichiers conservés occupent ${formatBytes(bytes)}. À partir de ${formatBytes(limit)}, un fichier refusé ne l’est plus : acceptez-en ou écartez-en.`,
  ],
  'publisher-unreachable': ({ date, failure }: { date: string; failure: Reason }) => [
    `${date} is stored, but a later dump of that day could not be looked for. ${failure.message}`,
    `Le ${date} est enregistré, mais un fichier plus récent de ce jour n’a pas pu être cherché. ${failure.message}`,
  ],
  'future-day-undone': ({ date, today }: { date: string; today: string }) => [
    `${date} was stored while the clock or --date was wrong, and is taken back: today is ${today}.`,
    `Le ${date}, enregistré alors que l’horloge ou --date était fausse, est annulé : nous sommes le ${today}.`,
  ],
  'targets-on-future-day': ({ date }: { date: string }) => [
    `The last stored day, ${date}, is in the future, and the targets stay on it. If it is a slip, \`balise undo\` takes it back.`,
    `Le dernier jour enregistré, le ${date}, est dans le futur, et les cibles y restent. Si c’est une erreur, \`balise undo\` l’annule.`,
  ],
  'still-carried': ({ date }: { date: string }) => [
    `${date} still carries them: version 0.2.0 did not list carried rows, and that day’s dump is not kept.`,
    `Le ${date} les reconduit encore : la version 0.2.0 ne listait pas les lignes reconduites, et le fichier de ce jour n’est pas conservé.`,
  ],
  'notices-waiting': ({ host, notices, answer }: { host: string; notices: number; answer: string | null }) => [
    `The hook at ${host} did not take ${plural(notices, 'notice')} (${answer ?? 'no answer'}). The next run tries again.`,
    `Le webhook de ${host} n’a pas pris ${frenchCount(notices, 'avis', 'avis')} (${answer ?? 'pas de réponse'}). La prochaine exécution réessaiera.`,
  ],
  'list-restarted': ({ list, from, to }: { list: string; from: string; to: string }) => [
    `${list} was last told of ${from}, and the store no longer leads from that table. It starts again from ${to}, and what changed between them is not told.`,
    `${list} en était au ${from}, et l’archive ne part plus de cette table. La liste repart du ${to}, sans avis pour l’intervalle.`,
  ],

  // Why `status` is not OK.
  'list-behind': ({ list, error }: { list: string; error: string | null }) => [
    `${list} has not been told of the last day. ${error ?? '`balise daily` does that, or says why it cannot.'}`,
    `${list} n’a pas eu l’avis du dernier jour. ${error ?? '`balise daily` l’envoie, ou dit pourquoi il ne le peut pas.'}`,
  ],
  'feed-unreadable': ({ failure }: { failure: Reason }) => [
    failure.message,
    `Le flux est illisible : ${failure.message}`,
  ],
  'feed-empty': () => ['No day is stored.', 'Aucun jour n’est enregistré.'],
  'feed-ahead': ({ date }: { date: string }) => [
    `The last day, ${date}, is in the future.`,
    `Le dernier jour, le ${date}, est dans le futur.`,
  ],
  'feed-late': ({ date, maxAge }: { date: string; maxAge: string }) => [
    `The last day, ${date}, began over ${maxAge} ago.`,
    `Le dernier jour, le ${date}, a commencé il y a plus de ${maxAge}.`,
  ],
  'day-held': ({ date, failure, command }: { date: string; failure?: Reason; command: string }) => {
    const isKnown = failure?.flags !== undefined;
    return [
      `${date} is held: ${failure?.message ?? ''} ${isKnown ? 'To store it' : 'To try it again, with any flags that you add'}, run \`${command}\`.`,
      `Le ${date} est retenu : ${failure ? inFrench(failure) : ''} Pour ${isKnown ? 'l’enregistrer' : 'réessayer, avec d’autres options au besoin'}, lancez \`${command}\`.`,
    ];
  },
  'day-missing': ({ date, feed }: { date: string; feed: string | null }) => [
    `${date} is missing. Store its dump with \`balise integrate\`, or give it up with \`balise discard ${dayOf(date, feed)}\`.`,
    `Le ${date} manque. Enregistrez son fichier avec \`balise integrate\`, ou renoncez-y avec \`balise discard ${dayOf(date, feed)}\`.`,
  ],
  'carried-long': (facts: { group: string; rows: number; since: string; days: number; feed: string | null }) => {
    const { group, rows, since, days, feed } = facts;
    const command = `\`balise accept ${dayOf(since, feed)} --allow-shrink-in ${typedList([group])}\``;
    return [
      `${plural(rows, 'row')} of ${group} have been carried for ${days} days. If they are really gone, run ${command}.`,
      `${group} a ${frenchCount(rows, 'ligne reconduite', 'lignes reconduites')} depuis ${days} jours. Si la perte est réelle, lancez ${command}.`,
    ];
  },
  'copy-damaged': ({ backup, count, first }: { backup: string | null; count: number; first: string }) => [
    `${backup === null ? 'The store' : `The backup ${backup}`} has damage that could not be repaired: ${first}${count > 1 ? ` There is more, which \`balise repair\` lists.` : ''}`,
    `${backup === null ? 'L’archive' : `La sauvegarde ${backup}`} a des dégâts qui n’ont pas pu être réparés : ${first}${count > 1 ? ' Il y en a d’autres, que `balise repair` énumère.' : ''}`,
  ],
  'target-behind': ({ target, lag, error }: { target: string; lag: number; error: string | null }) => [
    `${target} is ${plural(lag, 'day')} behind. ${error ?? ''}`.trimEnd(),
    `${target} a ${frenchCount(lag, 'jour')} de retard. ${error ?? ''}`.trimEnd(),
  ],
} satisfies Catalogue;
