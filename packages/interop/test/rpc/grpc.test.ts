import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

const SETUPS = [
  ['alone', { instrumented: false, register: false, transit: 'async-local' }],
  ['under register', { instrumented: false, register: true, transit: 'async-local' }],
  ["beside OpenTelemetry's instrumentation", { instrumented: true, register: false, transit: 'otel' }],
  ['beside it, under register', { instrumented: true, register: true, transit: 'otel' }],
  ['beside it, on the default transit layer', { instrumented: true, register: true, transit: 'async-local' }],
];
const CALLS = ['unary', 'clientStream', 'serverStream', 'bidi'].flatMap((kind) =>
  ['alone', 'before', 'after'].map((order) => `${kind} ${order}`),
);

describe.each(SETUPS)('gRPC %s', (_, { instrumented, register, transit }) => {
  describe.each(['text', 'binary'])('as %s', (format) => {
    let report;
    beforeAll(async () => {
      const preload = register ? ['--require', 'baggage-plane/register'] : [];
      const args = [...preload, 'grpc-app.js', JSON.stringify({ instrumented, format })];
      const env = { BAGGAGE_TRANSIT: transit, BAGGAGE_REPLY: 'true', BAGGAGE_SERVICE: 'app' };
      report = JSON.parse(
        (await promisify(execFile)(process.execPath, args, { cwd: __dirname, env })).stdout,
      );
    });

    /** Expects the same of each kind of call, with another interceptor nowhere, before ours and after it. */
    const expectOfAll = (part, expected) =>
      expect(CALLS.map((name) => [name, report.outcomes[name][part]])).toEqual(
        CALLS.map((name) => [name, expected]),
      );
    const [a, b] = ['a', 'b'].map((tenant) => ({ tenant, rows: 1 }));
    const nothing = { rows: 0 };
    const byHand = (seen) => ({ ...seen, by: 'hand' });

    test('each call carries its own context, gets one reply and is counted once', () => {
      const outcomes = [a, b].map((seen) => ({
        seen,
        back: [11, 10, 1, false],
        replies: ['baggage-reply-bin'],
      }));
      expectOfAll('apart', outcomes);
    });

    test("calls that share one Metadata send its hand-set member, and never another request's context", () => {
      expectOfAll('together', [a, nothing, b].map(byHand));
      expectOfAll('inTurn', [a, nothing].map(byHand));
    });

    test('an unlisted host gets only what was set by hand, each time', () =>
      expectOfAll('withheld', [nothing, nothing, byHand(nothing), byHand(nothing)]));

    test("the caller's Metadata is left with the baggage that it had", () =>
      expectOfAll('left', [[], ['by=hand']]));

    test('only what the unlisted host missed raises a diagnostic', () => {
      const ofTransit = instrumented && transit !== 'otel' ? ['otel-transit-off'] : [];
      expect(report.codes).toEqual([...ofTransit, 'reply-ignored', 'withheld']);
    });

    if (instrumented) {
      test("each server span has its request's totals", () =>
        expect(report.served).toEqual(Array(CALLS.length * 11).fill('10,false')));
    }
  });
});
