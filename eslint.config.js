import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';
import { noFolderCycle } from './scripts/lint-folder-cycles.mjs';

/** A package imports only those before it, and only through their `#name`. */
const PACKAGES = [
  'core',
  'storage',
  'store',
  'runtime',
  'sources',
  'capture',
  'query',
  'upkeep',
  'connectors',
  'feeds',
  'library',
  'cluster',
  'pipelines',
  'console',
  'cli',
];

/** These reach bytes only through a `Storage`, so that they work wherever a store lies. */
const WITHOUT_FILE_SYSTEM = ['core', 'store', 'capture', 'query'];

function importDirection(name, position) {
  const later = PACKAGES.slice(position).join('|');
  const bans = [
    { regex: `^#(${later})\\b`, message: `Imports point one way: ${PACKAGES.join(' ← ')}.` },
    { regex: `\\.\\.\\W(${PACKAGES.join('|')})\\W(src|dist)\\b`, message: 'Import another package by its #name.' },
    ...(name === 'core' ? [{ regex: '^(node:)?(net|http|child_process)', message: 'core does no I/O.' }] : []),
    ...(WITHOUT_FILE_SYSTEM.includes(name) ? [{ regex: '^(node:)?fs\\b', message: 'Go through a Storage.' }] : []),
  ];
  const dynamic = bans.map(({ regex, message }) => ({
    selector: `ImportExpression[source.value=/${regex}/]`,
    message,
  }));
  return {
    files: [`packages/${name}/**/*.ts`],
    rules: {
      'no-restricted-imports': ['error', { patterns: bans }],
      'no-restricted-syntax': ['error', ...dynamic, { selector: 'ExportAllDeclaration', message: 'Name each export.' }],
    },
  };
}

export default defineConfig(
  globalIgnores(['**/dist/', '.servers/', 'bench/.work/', 'packages/core/assembly/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**/*.ts'], extends: [ts.configs.recommended] },
  {
    files: ['packages/**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: {
      parserOptions: {
        project: ['tsconfig.lint.json', 'packages/console/web/tsconfig.json'],
        tsconfigRootDir: import.meta.dirname,
      },
    },
    plugins: { balise: { rules: { 'no-folder-cycle': noFolderCycle } } },
    rules: {
      'balise/no-folder-cycle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  PACKAGES.map(importDirection),
);
