export { addressbase, type AddressBaseOptions, type AddressBaseResult } from './addressbase/addressbase.js';
export { contracts, type ContractsOptions } from './contracts/contracts.js';
export { dvf, type DvfOptions, type DvfResult } from './dvf/dvf.js';
export type { RunResult } from './pipeline.js';
export { taxi, type TaxiOptions, type TaxiResult } from './taxi/taxi.js';
export type { InputOptions } from './input/input.js';
