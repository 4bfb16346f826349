const base = require('../../jest.config');

/** @type {import('jest').Config} */
module.exports = {
  ...base,
  rootDir: '../..',
  roots: ['<rootDir>/packages/interop/test'],
  testPathIgnorePatterns: ['/node_modules/'],
  testTimeout: 120_000,
};
