import { option } from '#core';
import type { TargetDeclaration } from '../delivery/declaration.js';

export const DEFAULT_TABLE = 'addresses';
export const CERTIFICATE_FILES = ['sslrootcert', 'sslcert', 'sslkey'] as const;

export const POSTGRES_OPTIONS = {
  table: option.text('name', `the PostgreSQL table (default: ${DEFAULT_TABLE})`),
  typed: option.flag('give the PostgreSQL table’s columns the profile’s types'),
};

export const POSTGRES: TargetDeclaration<typeof POSTGRES_OPTIONS> = {
  schemes: ['postgres', 'postgresql'],
  example: 'postgres://balise@localhost/gis --table addresses',
  options: POSTGRES_OPTIONS,
  takesFilters: true,
  fileParameters: CERTIFICATE_FILES,
  load: () => import('./postgres-target.js'),
};
