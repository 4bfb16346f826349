import { laterSettings, namesCalls } from '../../api/src/internal';
import { configure } from '../src';
import { effectiveConfiguration, parseServerTiming } from '../src/internal';
import { shared } from '../src/shared';
import { readSurroundings } from '../src/sources';
import { application } from './application';

afterEach(() => {
  shared.reading = { layer: {}, problems: [] };
  configure({});
});

test.each([
  [{}, false],
  [{ reply: true }, true],
  [{ serverTiming: 'db.*' }, true],
  [{ serverTiming: [] }, false],
  [{ replyTo: true }, true],
  [{ reply: true, serverTiming: '*', replyTo: false }, false],
])('under %j, that calls name themselves is %s', (settings, expected) => {
  configure(settings);
  expect([namesCalls(), effectiveConfiguration().settings.replyTo.value]).toEqual([expected, expected]);
});

test('service and serverTiming last through other calls, until none turns them off', () => {
  configure({ service: ' Shop ', serverTiming: 'db.*, llm.tokens' });
  configure({ maxBytes: 100 });
  expect(laterSettings).toMatchObject({ service: 'Shop', serverTiming: ['db.*', 'llm.tokens'] });
  configure({ service: 'None', serverTiming: 'NONE' });
  expect(laterSettings).toMatchObject({ service: undefined, serverTiming: [] });
});

test.each(['', 'a\nb', 'x'.repeat(123), 'é'.repeat(62), 7, true])('the service %j is refused', (service) => {
  expect(() => configure({ service })).toThrow('a name of 1 to 122 bytes');
});

test('they are read from the file and from variables', () => {
  const folder = application({
    'b.json': '{"baggage": {"reply_to": "on", "service": "a", "serverTiming": ["*"]}}',
  });
  const env = { BAGGAGE_CONFIG: `${folder}/b.json` };
  const values = (more) =>
    Object.values(readSurroundings({ ...env, ...more }).layer).map(({ value }) => value);
  expect(values({})).toEqual([true, 'a', ['*']]);
  const variables = { BAGGAGE_REPLY_TO: '0', BAGGAGE_SERVICE: 'b', BAGGAGE_SERVER_TIMING: 'x,y*' };
  expect(values(variables)).toEqual([false, 'b', ['x', 'y*']]);
});

test('patterns for totals match whole names, prefixes, or everything, and keep case', () => {
  const names = ['db.ms', 'db.calls', 'dbx', 'DB.ms', 'llm.tokens', 'llm.tokens.in'];
  expect(names.filter(parseServerTiming('db.*, llm.tokens'))).toEqual(['db.ms', 'db.calls', 'llm.tokens']);
  expect(names.filter(parseServerTiming(['*']))).toEqual(names);
  expect([parseServerTiming('none'), parseServerTiming([])]).toEqual([undefined, undefined]);
});
