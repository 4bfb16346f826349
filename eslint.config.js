const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const tseslint = require('typescript-eslint');
const project = require('./scripts/lint-rules');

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

/** These run on every runtime, and reach Node only through the seam. */
const PORTABLE = ['api', 'atoms', 'bags', 'runtime', 'transport', 'fetch'];

/** Node's side of the seam, and the files that only it leads to. */
const NODE_SIDE = {
  api: ['platform', 'node', 'channels'],
  fetch: ['platform'],
  runtime: [
    'platform',
    'node',
    'start',
    'sources',
    'json',
    'convict',
    'modules',
    'application-module',
    'read-file',
    'text-file',
  ],
};

/** `node` is for packages that need Node. `spans` and `item-table` are for the tracer and the bridge alone. */
const ENTRIES = 'index|internal|node|spans|item-table';

const NODE_GLOBALS = Object.keys(globals.node).filter((name) => !(name in globals.browser));
const THROUGH_THE_SEAM = 'Not every runtime has this: go through api/src/seam.ts.';

const PROVIDER_KIND = {
  selector: [
    "MemberExpression[property.name='kind']:matches([object.name='provider'], [object.property.name='provider'])",
    "VariableDeclarator:matches([init.name='provider'], [init.property.name='provider']) Property[key.name='kind']",
  ].join(', '),
  message: 'Ask isOff() of api, or hasFields() of bags.',
};

const BUILD_RULES = [
  {
    selector: 'ExportNamedDeclaration > VariableDeclaration[kind!="const"]',
    message: 'The build copies each export once, so it would not follow a change.',
  },
  {
    selector: "LabeledStatement[label.name!='NOT_IN_BROWSER']",
    message: 'The only label is NOT_IN_BROWSER, which the browser build drops.',
  },
];

const NODE_BY_SYNTAX = [
  `MemberExpression[object.name='globalThis'][property.name=/^(${NODE_GLOBALS.join('|')})$/]`,
  'TSTypeReference > Identifier[name="Buffer"]',
  'TSQualifiedName[left.name="NodeJS"]',
  'ImportExpression',
  'TSImportType',
].map((selector) => ({ selector, message: THROUGH_THE_SEAM }));

function layerRules(name, above) {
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
  const syntax = [...BUILD_RULES];
  if (!BEHIND_THE_WALL.includes(name)) {
    patterns.push({ regex: '^(\\.\\./){2,}atoms/', message: 'Reach a context through bags.' });
    syntax.push(PROVIDER_KIND);
  }
  if (name === 'api') patterns.push({ regex: '^(?!\\.|node:)', message: 'api has no dependencies.' });
  const layer = {
    files: [`packages/${name}/src/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns }], 'no-restricted-syntax': ['error', ...syntax] },
  };
  return PORTABLE.includes(name) ? [layer, seamRule(name, patterns, syntax)] : [layer];
}

function seamRule(name, patterns, syntax) {
  const nodeSide = NODE_SIDE[name] ?? [];
  const behind = ['node', ...nodeSide.filter((file) => file !== 'platform')];
  const regex = `^(?!\\.)|^\\./(${behind.join('|')})$|/src/node$`;
  return {
    files: [`packages/${name}/src/**/*.ts`],
    ignores: [...nodeSide, 'platform.workerd'].map((file) => `packages/${name}/src/${file}.ts`),
    rules: {
      'no-restricted-imports': ['error', { patterns: [...patterns, { regex, message: THROUGH_THE_SEAM }] }],
      'no-restricted-globals': [
        'error',
        ...NODE_GLOBALS.map((global) => ({ name: global, message: THROUGH_THE_SEAM })),
      ],
      'no-restricted-syntax': ['error', ...syntax, ...NODE_BY_SYNTAX],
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
    plugins: { project },
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    rules: {
      '@typescript-eslint/no-require-imports': 'off',
      'project/no-cycles': 'error',
      'no-unused-labels': 'off',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  LAYERS.flatMap((row, index) => row.flatMap((name) => layerRules(name, LAYERS.slice(0, index).flat()))),
);
