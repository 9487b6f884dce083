export { ClusterClient } from './client.js';
export type { JobKind } from './job-kinds.js';
export type { JobStatus } from './protocol.js';
