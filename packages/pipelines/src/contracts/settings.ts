import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { closest, distance } from 'fastest-levenshtein';
import type { KafkaSettings } from '#connectors/kafka/kafka';
import { BaliseError, type Finding } from '#core';
import { statSource } from '#sources';
import { requireVariables, type Environment } from '../pipeline.js';

export type Settings = ReadonlyMap<string, string>;

const KNOWN = [
  'account.filter',
  'party.filter',
  'address.filter',
  'kafka.bootstrap.servers',
  'kafka.topic',
  'kafka.security.protocol',
  'kafka.sasl.mechanism',
];

/** The Spark program's own file has settings for Hive and for its Kafka client, so only a likely slip is refused. */
function checkNames(path: string, names: readonly string[], findings: Finding[]): void {
  const unknown = names.filter((name) => !KNOWN.includes(name));
  const slip = unknown.find((name) => /filter|\s/.test(name) || distance(name, closest(name, KNOWN)) <= 3);
  if (slip !== undefined)
    throw new BaliseError(
      'USAGE',
      `${path} sets ${slip}, which is not a setting.`,
      `Did you mean ${closest(slip, KNOWN)}?`,
    );
  if (unknown.length > 0) findings.push({ code: 'settings-unused', path, names: unknown });
}

/** Notepad's "Unicode" is UTF-16, with a mark at the start. */
function readText(path: string): string {
  const bytes = readFileSync(path);
  const encoding =
    bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : isUtf8(bytes) ? 'utf-8' : 'windows-1252';
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
}

/**
 * One section of an INI file, as Python's configparser reads it: quotes, `#` and `;` inside a value are part of it, which
 * a SQL condition needs and the usual INI libraries do not allow.
 */
export function readSettings(path: string | undefined, section: string, findings: Finding[]): Settings {
  if (!/^(local|qa|prod)$/i.test(section))
    throw new BaliseError('USAGE', `There is no environment ${section}.`, 'Choose local, qa or prod.');
  if (path === undefined) return new Map();
  statSource(path);
  const [preamble, ...sections] = readText(path)
    .replace(/^[ \t]*([#;].*)?(\n|$)/gm, '')
    .split(/^\s*\[(.*)\]\s*$/m);
  const titles = sections.filter((_, i) => i % 2 === 0).map((title) => title.toUpperCase());
  const repeated = titles.find((title, i) => titles.indexOf(title) !== i);
  if (repeated !== undefined) throw new BaliseError('USAGE', `${path} has two sections [${repeated}].`, 'Merge them.');
  const others = titles.filter((title) => !['DEFAULT', 'LOCAL', 'QA', 'PROD'].includes(title));
  if (others.length > 0) findings.push({ code: 'sections-unread', path, names: others });
  const bodies = new Map(titles.map((title, i) => [title, sections[2 * i + 1]]));
  const wanted = section.toUpperCase();
  const body = bodies.get(wanted);
  if (body === undefined)
    throw new BaliseError('USAGE', `${path} has no section [${wanted}].`, 'Add it, or choose another environment.');
  const entry = /^([ \t]*)([^=:\s][^=:\n]*)[=:](.*(?:\n\1[ \t]+\S.*)*)/gm;
  const text = `${bodies.get('DEFAULT') ?? ''}\n${body}`;
  const stray = /\S.*/.exec(`${preamble}\n${text.replace(entry, '')}`);
  if (stray)
    throw new BaliseError(
      'USAGE',
      `${path} has a line that sets nothing, and starts with ${stray[0].split(/[\s=:]/)[0]}.`,
      'Write NAME = VALUE, under a [SECTION].',
    );
  const settings = new Map(
    [...text.matchAll(entry)].map(([, , name, value]) => [name.trim().toLowerCase(), value.trim()]),
  );
  checkNames(path, [...settings.keys()], findings);
  return settings;
}

export function kafkaSettings(
  settings: Settings,
  environment: Environment,
  given: { brokers?: string; topic?: string },
): KafkaSettings & { topic: string } {
  const { brokers = settings.get('kafka.bootstrap.servers'), topic = settings.get('kafka.topic') } = given;
  if (!brokers || !topic)
    throw new BaliseError(
      'USAGE',
      'No broker or no topic is named.',
      'Pass --brokers and --topic, set them in --config, or write to a file with --out.',
    );
  const protocol = /^(SASL_)?(SSL|PLAINTEXT|)$/.exec(settings.get('kafka.security.protocol')?.toUpperCase() ?? '');
  if (protocol === null)
    throw new BaliseError(
      'USAGE',
      'kafka.security.protocol is not known.',
      'Choose PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL.',
    );
  const [username, password] = protocol[1] ? requireVariables(environment, ['KAFKA_API_KEY', 'KAFKA_API_SECRET']) : [];
  const sasl = protocol[1]
    ? { mechanism: settings.get('kafka.sasl.mechanism') ?? 'plain', username, password }
    : undefined;
  return { topic, brokers: brokers.split(',').map((broker) => broker.trim()), tls: protocol[2] === 'SSL', sasl };
}
