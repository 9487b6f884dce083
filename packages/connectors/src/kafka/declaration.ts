import { option } from '#core';
import type { TargetDeclaration } from '../delivery/declaration.js';

const ENVELOPE_NAMES = ['debezium', 'connect', 'triplets'] as const;
export type EnvelopeName = (typeof ENVELOPE_NAMES)[number];

const OPTIONS = {
  envelope: option.choice('form', ENVELOPE_NAMES, 'the form of Kafka messages (default: as before, or debezium)'),
};

export const KAFKA: TargetDeclaration<typeof OPTIONS> = {
  schemes: ['kafka'],
  example: 'kafka://localhost:9092/addresses --envelope connect',
  options: OPTIONS,
  takesFilters: true,
  load: () => import('./kafka-target.js'),
};
