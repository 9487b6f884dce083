// Tests run against the build, since worker threads cannot load TypeScript.
export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  testEnvironment: './test/support/environment.js',
  globalSetup: './test/support/global-setup.js',
  testSequencer: './test/support/sequencer.js',
  testTimeout: 120_000,
  // One more than CI's two cores, since many suites spend much of their time waiting for a server.
  maxWorkers: 3,
  // A worker takes over the default half second to free its heap while the linter runs beside it.
  workerGracefulExitTimeout: 10_000,
};
