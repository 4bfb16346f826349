const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const tseslint = require('typescript-eslint');

/** A package imports only from the rows above its own. */
const LAYERS = [
  ['api'],
  ['atoms'],
  ['bags'],
  ['runtime'],
  ['transport'],
  ['http', 'fetch', 'grpc', 'protobuf', 'otel', 'bdl'],
  ['tracer'],
  ['testing', 'register', 'cli'],
  ['demo', 'bench'],
];

/** Only these may know how a context is laid out. */
const BEHIND_THE_WALL = ['api', 'atoms', 'bags', 'runtime', 'cli'];

/** `spans` and `item-table` are entries of `bags` that only the tracer and the bridge load. */
const ENTRIES = 'index|internal|node|spans|item-table';

const PROVIDER_KIND = {
  selector:
    "MemberExpression[property.name='kind']:matches([object.name='provider'], [object.property.name='provider'])",
  message: 'Ask isOff() of api, or hasFields() of bags.',
};

function layerRule(name, above) {
  const others = LAYERS.flat().filter((other) => other !== name);
  const forbidden = others.filter((other) => !above.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./){2,}(${others.join('|')})/(?!src(/(${ENTRIES}))?$)`,
      message: 'Import another package through its index.ts or internal.ts.',
    },
    {
      regex: `^(\\.\\./){2,}(${forbidden.join('|')})/`,
      message: `${name} may import only from: ${above.join(', ') || 'itself'}.`,
    },
    { regex: '^baggage-plane(/|$)', message: 'Import another package by its relative path.' },
  ];
  const walled = !BEHIND_THE_WALL.includes(name);
  if (walled) patterns.push({ regex: '^(\\.\\./){2,}atoms/', message: 'Reach a context through bags.' });
  if (name === 'api') patterns.push({ regex: '^(?!\\.|node:)', message: 'api has no dependencies.' });
  return {
    files: [`packages/${name}/src/**/*.ts`],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-syntax': walled ? ['error', PROVIDER_KIND] : 'off',
    },
  };
}

module.exports = defineConfig(
  { ignores: ['dist/', 'coverage/', '**/node_modules/'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    // Header and terminal text is checked for control characters on purpose.
    rules: { 'no-control-regex': 'off' },
  },
  { files: ['packages/*/test/**'], languageOptions: { globals: globals.jest } },
  {
    files: ['**/*.{ts,mts,cts}'],
    extends: [tseslint.configs.recommended],
    // Optional and costly dependencies are loaded where they are first used.
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['packages/*/src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    rules: {
      '@typescript-eslint/no-require-imports': 'off',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  LAYERS.flatMap((row, index) => row.map((name) => layerRule(name, LAYERS.slice(0, index).flat()))),
);
