// Writes the parts of docs/reference/ that come from the code. Run `node scripts/reference.mjs` after a build.
import { readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { DAY_OPTIONS, RUN_OPTIONS } from '#capture/jobs';
import { PIPELINES } from '#cli/commands/run';
import { COMMANDS } from '#cli/main';
import { flagOf, GROUP_FILTERS, READING_OPTIONS, STORE_OPTION, TABLE_OPTIONS, without } from '#core';
import * as library from '#library';
import { ANSWERS } from '../packages/core/dist/findings/answers.js';
import { DAYS } from '../packages/core/dist/findings/days.js';
import { FEEDS } from '../packages/core/dist/findings/feeds.js';
import { GUARD } from '../packages/core/dist/findings/guard.js';
import { PIPELINES as BATCH_JOBS } from '../packages/core/dist/findings/pipelines.js';
import { READING } from '../packages/core/dist/findings/reading.js';
import { TARGETS } from '../packages/core/dist/findings/targets.js';
import { UPKEEP } from '../packages/core/dist/findings/upkeep.js';

const START = '<!-- Written by scripts/reference.mjs, down to the next comment. -->';
const END = '<!-- End -->';

const CATALOGUES = {
  Reading: READING,
  'The guard': GUARD,
  Days: DAYS,
  Questions: ANSWERS,
  Upkeep: UPKEEP,
  Sync: TARGETS,
  Feeds: FEEDS,
  'Batch jobs': BATCH_JOBS,
};

const shownOf = (options) =>
  Object.entries(options).filter(([, each]) => !each.isInternal && each !== STORE_OPTION.store);

const OF_EVERY_PIPELINE = Object.fromEntries(
  shownOf(PIPELINES[0].declaration.options).filter(([name, each]) =>
    PIPELINES.every(({ declaration }) => declaration.options[name] === each),
  ),
);

/** The options that several commands share, by the title of their table. */
const SHARED = {
  'Reading options': READING_OPTIONS,
  'Table options': TABLE_OPTIONS,
  'Day options': without({ ...DAY_OPTIONS, ...RUN_OPTIONS }, ...Object.keys({ ...READING_OPTIONS, ...TABLE_OPTIONS })),
  Filters: GROUP_FILTERS,
  'Batch options': without(OF_EVERY_PIPELINE, ...Object.keys(READING_OPTIONS)),
};

/** In a help text: a flag, a variable, a URL, or a sign that Markdown would take for its own. */
const CODE_IN_HELP = /"[^"]+"|'\*'|\*|--[\w-]+|\$\w+|\b[A-Z]+_[A-Z_]+\*?|\b[A-Z]+_\*|\w+:\/\/[\w/-]*/g;

const code = (text) => `\`${text}\``;
const listed = (items) => new Intl.ListFormat('en-GB').format(items);
const wrapped = (text) => text.replace(/(.{1,118})(?: |$)/g, '$1\n').trimEnd();
const marked = (help) => help.replace(CODE_IN_HELP, code);
const sentence = (help) => `${marked(help).replace(/^\w/, (first) => first.toUpperCase())}.`;

/** Its columns are aligned as Prettier aligns them. */
function table(header, rows) {
  const cells = [header, ...rows].map((row) => row.map((cell) => cell.replaceAll('|', '\\|')));
  const widths = header.map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  return cells
    .toSpliced(
      1,
      0,
      widths.map((width) => '-'.repeat(width)),
    )
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}

function flagUsage(name, option) {
  const { kind, label, choices, negation } = option;
  // A label such as `char|none` is a placeholder, then words to type as they are.
  const placeholder = kind === 'flag' ? label : label.replace(/^[^|]+|\bn%/g, (part) => part.toUpperCase());
  const value = kind === 'choice' ? choices.join('|') : placeholder;
  return `--${negation === true ? '[no-]' : ''}${flagOf(name, option)} ${value}`.trim();
}

function argumentUsage({ label, kind, isList, isRequired }) {
  const usage = `${label.toUpperCase()}${isList || kind === 'texts' ? '...' : ''}`;
  return isRequired ? usage : `[${usage}]`;
}

function meaningOf(name, option) {
  const { help, fallback, negation, variable } = option;
  return [
    sentence(fallback === undefined || fallback === false ? help : `${help} (default: ${fallback})`),
    typeof negation === 'string' && `${code(`--no-${flagOf(name, option)}`)}: ${marked(negation)}.`,
    variable && `Or ${code(variable)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** `inLibrary` has the options of the command's function, if the command has a function. */
function optionRow([name, option], isArgument, inLibrary) {
  const meaning = meaningOf(name, option);
  if (option.flag === null) return [`(${code(name)})`, `${meaning} Library only.`];
  const typed = code(isArgument ? option.label.toUpperCase().replace('...', '') : flagUsage(name, option));
  if (inLibrary === undefined) return [typed, meaning];
  if (!(name in inLibrary)) return [typed, `${meaning} Command line only.`];
  const isPlain = flagOf(name) === (isArgument ? option.label.replace('...', '') : flagOf(name, option));
  return [isPlain ? typed : `${typed} (${code(name)})`, meaning];
}

/** The shared tables that hold some of a command's options. One option in common is not worth a reference. */
function sharedBy(options) {
  return Object.entries(SHARED).filter(
    ([, shared]) => shownOf(shared).filter(([name, each]) => options[name] === each).length > 1,
  );
}

function referenceTo([title, shared], options) {
  const link = `[${title.toLowerCase()}](#${title.toLowerCase().replaceAll(' ', '-')})`;
  const lacking = shownOf(shared).filter(([name]) => !(name in options));
  const flags = lacking.map(([name, each]) => code(`--${flagOf(name, each)}`));
  return flags.length === 0 ? link : `${link} (but for ${listed(flags)})`;
}

function commandSection({ declaration }, parent = '') {
  const { name, summary, options, arguments: byPosition = [] } = declaration;
  const shared = sharedBy(options);
  const own = shownOf(options).filter(([key, each]) => !shared.some(([, set]) => set[key] === each));
  const required = own.filter(
    ([key, each]) => each.isRequired && each.fallback === undefined && !byPosition.includes(key),
  );
  const usage = [
    `balise ${parent}${name}`,
    ...byPosition.map((key) => argumentUsage(options[key])),
    ...required.map((entry) => flagUsage(...entry)),
  ].join(' ');
  const takes = shared.length === 0 ? '' : `\nTakes ${listed(shared.map((each) => referenceTo(each, options)))}.`;
  const inLibrary = library[name]?.declaration.options;
  const rows = [
    ...byPosition.map((key) => optionRow([key, options[key]], true, inLibrary)),
    ...own.filter(([key]) => !byPosition.includes(key)).map((entry) => optionRow(entry, false, inLibrary)),
  ];
  return [
    `## ${parent}${name}`,
    code(usage),
    sentence(summary) + takes,
    ...(rows.length === 0 ? [] : [table(['Option', 'Meaning'], rows)]),
  ];
}

function sharedSection([title, options]) {
  const rows = shownOf(options).map((entry) => optionRow(entry, false, options));
  return [`## ${title}`, table(['Option', 'Meaning'], rows)];
}

function findingCodes() {
  const lines = Object.entries(CATALOGUES).map(
    ([area, catalogue]) => `- **${area}:** ${Object.keys(catalogue).map(code).join(', ')}.`,
  );
  return lines.map((line) => wrapped(line).replaceAll('\n', '\n  ')).join('\n');
}

function withBlocks(page, blocks) {
  const path = fileURLToPath(new URL(`../docs/reference/${page}`, import.meta.url));
  const text = readFileSync(path, 'utf8');
  const [start, end] = [text.indexOf(START), text.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`${path} must hold the lines ${START} and ${END}.`);
  return { path, text: [text.slice(0, start) + START, ...blocks, text.slice(end)].join('\n\n') };
}

/** Each page that has a generated part, with the text that the page should have. */
export function referencePages() {
  return [
    withBlocks('commands.md', [
      ...COMMANDS.flatMap((command) => commandSection(command)),
      ...PIPELINES.flatMap((command) => commandSection(command, 'run ')),
      ...Object.entries(SHARED).flatMap(sharedSection),
    ]),
    withBlocks('results.md', [findingCodes()]),
  ];
}

if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url))
  for (const { path, text } of referencePages()) writeFileSync(path, text);
