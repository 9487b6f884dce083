export { addressbase, type AddressBaseResult } from './addressbase/addressbase.js';
export { contracts } from './contracts/contracts.js';
export { dvf, type DvfResult } from './dvf/dvf.js';
export type { AddressBaseOptions, ContractsOptions, DvfOptions, InputOptions, TaxiOptions } from './jobs.js';
export type { RunResult } from './pipeline.js';
export { taxi, type TaxiResult } from './taxi/taxi.js';
