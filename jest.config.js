const { availableParallelism } = require('node:os');

/** @type {import('jest').Config} */
module.exports = {
  testEnvironment: 'node',
  roots: ['<rootDir>/packages'],
  testMatch: ['**/test/**/*.test.ts'],
  // These need running brokers, or the packages of `interop`: see CONTRIBUTING.md.
  testPathIgnorePatterns: ['/node_modules/', '/packages/interop/', '\\.brokers\\.test\\.ts$'],
  // Tests are transpiled and not type-checked; `tsc` checks the source.
  transform: {
    '\\.ts$': [
      'ts-jest',
      {
        diagnostics: false,
        tsconfig: {
          target: 'es2023',
          module: 'commonjs',
          isolatedModules: true,
          esModuleInterop: true,
          useDefineForClassFields: false,
        },
      },
    ],
  },
  setupFilesAfterEnv: ['<rootDir>/scripts/jest-setup.js'],
  moduleNameMapper: {
    '^baggage-plane$': '<rootDir>/packages/runtime/src',
    '^baggage-plane/([a-z]+)$': '<rootDir>/packages/$1/src',
  },
  testTimeout: 60_000,
  // With two cores, Jest would run one file at a time.
  maxWorkers: Math.max(2, availableParallelism() - 1),
};
