import type { TargetDeclaration } from '../delivery/declaration.js';

export const SEARCH = {
  schemes: ['opensearch', 'elasticsearch'],
  example: 'opensearch://localhost:9200/products --group shop=Brest',
  options: {},
  takesFilters: true,
  load: () => import('./search-target.js'),
} satisfies TargetDeclaration;
