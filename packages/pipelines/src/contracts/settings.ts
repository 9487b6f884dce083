import { readFileSync } from 'node:fs';
import type { KafkaSettings } from '#connectors/kafka/kafka';
import { BaliseError } from '#core';
import { statSource } from '#sources';
import { requireVariables, type Environment } from '../pipeline.js';

export type Settings = ReadonlyMap<string, string>;

/**
 * One section of an INI file, as Python's configparser reads it: quotes, `#` and `;` inside a value are part of it, which
 * a SQL condition needs and the usual INI libraries do not allow.
 */
export function readSettings(path: string | undefined, section: string): Settings {
  if (!/^(local|qa|prod)$/i.test(section))
    throw new BaliseError('USAGE', `There is no environment ${section}.`, 'Choose local, qa or prod.');
  if (path === undefined) return new Map();
  statSource(path);
  const sections = readFileSync(path, 'utf8')
    .replace(/^\s*[#;].*$/gm, '')
    .split(/^\s*\[(.*)\]\s*$/m);
  const bodyOf = (name: string): string | undefined =>
    sections.find((_, i) => i % 2 === 0 && i > 0 && sections[i - 1].toUpperCase() === name);
  const body = bodyOf(section.toUpperCase());
  if (body === undefined)
    throw new BaliseError(
      'USAGE',
      `${path} has no section [${section.toUpperCase()}].`,
      'Add it, or choose another environment.',
    );
  const entries = `${bodyOf('DEFAULT') ?? ''}\n${body}`.matchAll(
    /^([ \t]*)([\w.]+)[ \t]*[=:](.*(?:\r?\n\1[ \t]+\S.*)*)/gm,
  );
  return new Map([...entries].map(([, , name, value]) => [name.toLowerCase(), value.trim()]));
}

export function kafkaSettings(
  settings: Settings,
  environment: Environment,
  given: { brokers?: string; topic?: string },
): KafkaSettings & { topic: string } {
  const [brokers, topic] = [
    given.brokers ?? settings.get('kafka.bootstrap.servers'),
    given.topic ?? settings.get('kafka.topic'),
  ];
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
