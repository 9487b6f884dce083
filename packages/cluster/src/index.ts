export type { ClusterClient } from './client.js';
export type { JobStatus } from './protocol.js';
