import { state } from '../../api/src/internal';
import { withBaggage } from '../../http/src';
import { configure, onDiagnostic } from '../src';
import { DEFAULTS } from '../src/keys';
import { application, node } from './application';

beforeEach(() => jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined));
afterEach(() => configure(DEFAULTS));

function warningsOf(settings) {
  const messages = [];
  const stop = onDiagnostic(({ code, message }) => code === 'doubtful-setting' && messages.push(message));
  try {
    configure(settings);
  } finally {
    stop();
  }
  return messages;
}

const rows = (key, advice, values) => values.map((value) => [key, value, advice]);

test.each([
  ...rows('accept', 'write all', [
    'true',
    'Yes',
    'on',
    '1',
    'any',
    'everything',
    'all.',
    "'all'",
    'a,ALL!',
    'ａｌｌ',
  ]),
  ...rows('accept', 'write none', ['false', 'off', 'no', '0', 'none.', 'null', 'undefined']),
  ...rows('accept', 'write bag:7', ['7', 'bag7', 'bag-7', 'bags:7']),
  ...rows('accept', 'comma is missing', ['tenant|user', 'tenant，user', 'bag:7 bag:8']),
  ...rows('accept', 'quotes and brackets', ["'tenant'", '{tenant}', "bag:'shop'"]),
  ...rows('accept', 'placeholder', ['${ACCEPT}', '$ACCEPT', '%ACCEPT%', '$(ACCEPT)']),
  ...rows('accept', 'only wildcard', ['sentry-.*', '^sentry', 'sentry%', '.*']),
  ...rows('accept', 'put a * after it', ['sentry-', 'tenant.']),
  ...rows('accept', 'cannot leave one out', ['*,!secret', '*,-secret']),
  ...rows('accept', 'invisible', ['tenant\u200b']),
  ...rows('accept', 'baggage.sendTo lists hosts', ['private']),
  ...rows('sendTo', 'write *', ['true', 'YES', 'any', 'all.', 'everywhere', 'public', '0.0.0.0']),
  ...rows('sendTo', 'write none', ['false', 'off', 'none.']),
  ...rows('sendTo', 'quotes and brackets', ['“a”']),
  ...rows('sendTo', 'write private', ['private.', 'privat', 'internal']),
  ...rows('sendTo', '192.168.0.0/16', ['192.168.0.0']),
  ...rows('sendTo', '10.0.0.0/8', ['10.0.0.0']),
  ...rows('serverTiming', 'write *', ['true', 'on', '1', 'all', 'All.']),
  ...rows('serverTiming', 'write none', ['false', 'off', '0']),
  ...rows('serverTiming', 'comma is missing', ['db.ms db.calls', 'db.ms;db.calls', 'db.ms *']),
  ...rows('serverTiming', 'a string of its own', [['db.ms,db.calls']]),
  ...rows('serverTiming', 'put a * after it', ['db.']),
  ...rows('service', 'such as checkout', ['true', 'on', 'a,b', 'http://shop:80', '*']),
  ...rows('service', 'write none', ['false', 'off', 'undefined']),
  ...rows('service', 'leave out the ending', ['shop.ms']),
  ...rows('service', 'placeholder', ['${SERVICE}', '<name>']),
])('%s: %j loads, with a warning that says to %s', (key, value, advice) => {
  const warnings = warningsOf({ [key]: value });
  expect(warnings).toEqual([expect.stringContaining(advice)]);
  expect(warnings[0]).toContain(`configure(): baggage.${key} has "`);
});

test.each([
  { accept: 'all', sendTo: '*', serverTiming: '*', service: 'none' },
  { accept: 'none', sendTo: 'none', serverTiming: 'none' },
  { accept: 'tenant, sentry-*, app.*, *, bag:7, bag: 8, bag:shop.order, user.id, allow, app:user, größe' },
  {
    sendTo:
      'private, privacy, api, on.example.com, *.local, example.com., 10.0.0.0/8, 10.1.2.3, [::1], [fd00::]/8',
  },
  { serverTiming: 'db.*, llm.tokens, cache-hits, all.ms', service: 'Order API' },
])('%j is plainly meant, and gets no warning', (settings) => {
  expect(warningsOf(settings)).toEqual([]);
});

test('a doubtful entry keeps the meaning that it had, and is not warned of again by an unrelated call', () => {
  expect(warningsOf({ accept: 'true' })).toHaveLength(1);
  expect(state.settings.accept).toEqual(['true']);
  expect(warningsOf({ reply: true })).toEqual([]);
});

test.each([
  ...rows('sendTo', 'a comma is missing', [
    'private *.corp.example.com',
    'a b',
    'a;b',
    '10.0.0.0/8 ::1',
    '* a',
  ]),
  ...rows('sendTo', 'quotes and brackets', ['["private", "a"]', '[private]', "'a', 'b'"]),
  ...rows('sendTo', 'a string of its own', [['a, b']]),
  ...rows('sendTo', 'placeholder', ['${HOSTS}']),
  ...rows('sendTo', 'write * for every host', ['1', 'all']),
  ...rows('sendTo', 'write none', ['0']),
  ...rows('sendTo', '* for every host, or none', [true]),
  ...rows('sendTo', 'no scheme, port or path', ['[::1]:80', 'http://a']),
  ...rows('sendTo', 'use a name', ['ü'.repeat(300)]),
  ...rows('accept', 'a comma is missing', ['tenant user', 'sentry-* tenant', 'a;b']),
  ...rows('accept', 'quotes and brackets', ['["tenant"]', '“tenant”']),
  ...rows('accept', 'cannot be listed', ['all, tenant']),
  ...rows('serverTiming', 'a comma is missing', ['db.* llm.*', 'db.*;x']),
  ...rows('serverTiming', 'only at the end', ['*.ms']),
  ...rows('serverTiming', 'cannot be listed', ['none, db.ms']),
  ...rows('serverTiming', '* for every total', [true, 7]),
  ...rows('transit', 'The built-in names are async-local, noop, otel: did you mean "async-local"?', [
    'async_local',
    'AsyncLocal',
  ]),
  ...rows('provider', 'The built-in names are atoms, noop', ['off', 'atom', 'default']),
])('%s: %j is an error that says %s', (key, value, advice) => {
  expect(() => configure({ [key]: value })).toThrow(advice);
});

test('on load, each doubt is a process warning with its origin, and baggage stays on', () => {
  const script = `console.log(require('baggage-plane').Baggage.toText(require('baggage-plane').Baggage.fromText('a=1')))`;
  const folder = application({ 'config/baggage.json': '{\n"accept": "all."}' });
  const { stdout, stderr } = node(folder, ['-e', script], { BAGGAGE_SEND_TO: 'any' });
  expect(stdout).toBe('a=1');
  expect(stderr).toMatch(
    /BaggageWarning: BAGGAGE_SEND_TO: baggage.sendTo has "any".*write \* for every host/,
  );
  expect(stderr).toMatch(/BaggageWarning: config.baggage.json:2: baggage.accept has "all\.".*write all/);
});

test.each([
  [
    { serverTiming: 'all' },
    [expect.stringMatching(/serverTiming option of withBaggage has "all".*write \*/)],
  ],
  [{ accept: ['every'] }, [expect.stringMatching(/accept option of withBaggage has "every".*write all/)]],
  [{ accept: ['tenant', 'bag:7'], serverTiming: 'db.*, shop.ms' }, []],
  [{ accept: 'all', serverTiming: 'none' }, []],
])("a server's options %j are checked as the settings are", (options, expected) => {
  const messages = [];
  const stop = onDiagnostic(({ message }) => messages.push(message));
  withBaggage(() => {}, options);
  stop();
  expect(messages).toEqual(expected);
});
