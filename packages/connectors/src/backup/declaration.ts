import type { TargetDeclaration } from '../delivery/declaration.js';

export const BACKUP = {
  schemes: ['s3'],
  example: 's3://backups/bal.db',
  options: {},
  isBackup: true,
  load: () => import('./backup.js'),
} satisfies TargetDeclaration;
