import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defaultTextMapGetter, defaultTextMapSetter, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { W3CBaggagePropagator } from '@opentelemetry/core';
import { codes, hexOf, useDefaults } from '../../atoms/test/plane';
import { defineBag, Items, t } from '../../bags/src';
import { Baggage } from '../src';
import { state } from '../src/internal';

const diagnostics = useDefaults();

const { inject, extract, fromText, toText } = Baggage;
const ROOT = join(__dirname, '../../..');
const STALE = { BAGGAGE: 'stale=1', HTTP_BAGGAGE: 'stale=2' };
const { rows } = defineBag(7, { rows: [0, t.counter] }).fields;

const READ = `
  const { Baggage } = require(${JSON.stringify(ROOT)});
  process.stdout.write(Buffer.from(Baggage.serialize(Baggage.extract('env', process.env))).toString('hex'));`;
const inChild = (env) => execFileSync(process.execPath, ['--eval', READ], { env, encoding: 'utf8' });

function awkward() {
  const header =
    "-n=1,a$b=2,`touch`=3,k'&|*~!#^=4, spaced = $(touch${IFS}x)&<y>|* ;p=`z`;q,_bpe=5,home=~/[a]{b}?";
  return rows.addIn(Items.setIn(fromText(header), 'user:name', 'Zoë "\'\n\0; touch x'), 3);
}

test('a child process gets the whole context', () => {
  const context = awkward();
  expect(Items.entriesFrom(context)).toHaveLength(8);
  expect(inChild({ ...STALE, ...inject(context, 'env') })).toBe(hexOf(context));
  expect(diagnostics).toEqual([]);
});

test('the variable is a W3C header, and nothing else of the environment changes', () => {
  const env = { PATH: '/bin', baggage: 'other' };
  expect(inject(fromText('tenant=acme%20inc'), 'env', env)).toBe(env);
  expect(env).toEqual({ PATH: '/bin', baggage: 'other', BAGGAGE: 'tenant=acme%20inc' });
  expect(toText(extract('env', inject(fromText('a=1'), 'env', new Map())))).toBe('a=1');
});

test('HTTP_BAGGAGE is read only if BAGGAGE is absent', () => {
  const read = (env) => toText(extract('env', { baggage: 'c=3', HTTP_BAGGAGE: 'b=2', ...env }));
  expect([read({}), read({ BAGGAGE: undefined }), read({ BAGGAGE: 'a=1' }), read({ BAGGAGE: '' })]).toEqual([
    'b=2',
    'b=2',
    'a=1',
    '',
  ]);
});

test.each([
  ['written into the environment', () => inject(null, 'env', { ...STALE })],
  ['laid over it', () => ({ ...STALE, ...inject(null, 'env') })],
  ['written into a copy that is laid over it', () => ({ ...STALE, ...inject(null, 'env', { ...STALE }) })],
  [
    'after empty variables are dropped',
    () =>
      Object.fromEntries(Object.entries({ ...STALE, ...inject(null, 'env') }).filter(([, value]) => value)),
  ],
])('an empty context, %s, leaves a child no stale one', (_, envOf) => {
  expect(inChild(envOf())).toBe('');
});

describe.each(['sh', 'bash'])('in %s', (shell) => {
  let cwd;
  beforeAll(() => writeFileSync(join((cwd = mkdtempSync(join(tmpdir(), 'baggage-plane-'))), 'file'), ''));
  afterAll(() => rmSync(cwd, { recursive: true }));

  // With a socket for its input, bash would run the user's start-up file.
  const script = (text, env) =>
    execFileSync(shell, ['-ec', text], { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

  test('the value stays text, quoted or not, evaluated, or pasted into a script', () => {
    const { BAGGAGE } = inject(awkward(), 'env');
    const uses = [
      'printf "%s\\n" "$BAGGAGE"',
      'printf "%s\\n" $BAGGAGE',
      'echo $BAGGAGE',
      'eval "echo $BAGGAGE"',
      `eval "eval echo '$BAGGAGE'"`,
      'echo $BAGGAGE | xargs echo',
      `export COPY=${BAGGAGE}; echo $COPY`,
      `echo "${BAGGAGE}"`,
      `cat <<END\n${BAGGAGE}\nEND`,
    ];
    const env = { PATH: process.env.PATH, BAGGAGE };
    expect(script(uses.join('\n'), env)).toBe(`${BAGGAGE}\n`.repeat(uses.length));
    expect(readdirSync(cwd)).toEqual(['file']);
  });

  test('a script can add and overwrite items for its own child', () => {
    const env = inject(fromText('a=1;p,b=2;q'), 'env', { NODE: process.execPath, READ });
    const seen = script('BAGGAGE=$BAGGAGE,b=3,c=4 "$NODE" --eval "$READ"', env);
    expect(seen).toBe(hexOf(fromText('a=1;p,b=3,c=4')));
  });
});

test('stock OpenTelemetry reads the plain items, and passes on the rest', () => {
  const context = awkward();
  const stock = new W3CBaggagePropagator();
  const read = stock.extract(ROOT_CONTEXT, { baggage: inject(context, 'env').BAGGAGE }, defaultTextMapGetter);
  expect(propagation.getBaggage(read).getEntry('spaced').value).toBe('$(touch${IFS}x)&<y>|*');
  const next = {};
  stock.inject(read, next, defaultTextMapSetter);
  expect(hexOf(extract('env', { BAGGAGE: next.baggage }))).toBe(hexOf(context));
});

test('escapes count toward baggage.maxBytes, and a loss shows', () => {
  state.settings = { ...state.settings, maxBytes: 100 };
  const { BAGGAGE } = inject(fromText(`a=1,b=${'$'.repeat(60)}`), 'env');
  const read = extract('env', { BAGGAGE });
  expect([BAGGAGE.length <= 100, Items.entriesFrom(read), Items.overflowedFrom(read, 'b')]).toEqual([
    true,
    [['a', '1']],
    true,
  ]);
  expect(codes(diagnostics)).toEqual(['trimmed']);
});

test('a child starts, however large the context and the limit', () => {
  state.settings = { ...state.settings, maxBytes: 1_000_000 };
  const members = Array.from({ length: 100 }, (_, at) => `k${at}=${'x'.repeat(2000)}`);
  const read = Baggage.deserialize(Buffer.from(inChild(inject(fromText(members.join()), 'env')), 'hex'));
  expect([Items.entriesFrom(read).length, Items.overflowedFrom(read)]).toEqual([15, true]);
});

test('a variable that is damaged, too long or cannot be written is reported', () => {
  expect(toText(extract('env', { BAGGAGE: 'a=1,_bpe=b%3D2%' }))).toBe('_bp=AA,a=1');
  inject(null, 'env', Object.freeze({}));
  state.settings = { ...state.settings, maxIncomingBytes: 2 };
  expect(hexOf(extract('env', { BAGGAGE: 'a=1' }))).toBe('00');
  expect(codes(diagnostics)).toEqual(['malformed-header', 'carrier-failed', 'oversized']);
});
