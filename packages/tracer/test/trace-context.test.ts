import { ROOT_CONTEXT, defaultTextMapGetter, defaultTextMapSetter, trace } from '@opentelemetry/api';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { Baggage, Items } from 'baggage-plane';
import { idsOf, injected, SPAN, TRACE, traced, TRACEPARENT, watchDiagnostics } from './traced';

const codes = watchDiagnostics();
const { tracer } = traced();
const extract = (headers) => tracer.extract('http_headers', headers);
const hop = (headers) => injected(tracer, tracer.startSpan('hop', { childOf: extract(headers) }));
const stateAfterHop = (tracestate) => hop({ traceparent: TRACEPARENT, tracestate }).tracestate;
const members = (count) => Array.from({ length: count }, (_, at) => `k${at}=${at}`).join(',');

describe('traceparent', () => {
  test.each([
    [TRACEPARENT, '01'],
    [`00-${TRACE}-${SPAN}-00`, '00'],
    [`00-${TRACE}-${SPAN}-ff`, '03'],
    [`00-${TRACE}-${SPAN}-02`, '02'],
    [`00-${TRACE}-${SPAN}-03`, '03'],
    [`00-${TRACE}-${SPAN}-fe`, '02'],
    [` \t${TRACEPARENT}\t `, '01'],
    [`01-${TRACE}-${SPAN}-01`, '01'],
    [`fe-${TRACE}-${SPAN}-09-Later.fields`, '01'],
    [`fe-${TRACE}-${SPAN}-00-`, '00'],
    [[TRACEPARENT], '01'],
    [Buffer.from(TRACEPARENT), '01'],
  ])('%p goes on as version 00, with a new span and the flags %s', (traceparent, flags) => {
    expect(idsOf(extract({ traceparent }))).toEqual([TRACE, SPAN]);
    expect(hop({ traceparent }).traceparent).toMatch(
      new RegExp(`^00-${TRACE}-(?!${SPAN})[0-9a-f]{16}-${flags}$`),
    );
    expect(codes).toEqual([]);
  });

  test.each([
    ['version ff', `ff-${TRACE}-${SPAN}-01`],
    ['an upper-case version', `0A-${TRACE}-${SPAN}-01`],
    ['a short version', `0-${TRACE}-${SPAN}-01`],
    ['a long version', `000-${TRACE}-${SPAN}-01`],
    ['more fields in version 00', `${TRACEPARENT}-00`],
    ['no dash after the flags of a later version', `01-${TRACE}-${SPAN}-011`],
    ['a short later version', `01-${TRACE}-${SPAN}-1`],
    ['a zero trace id', `00-${'0'.repeat(32)}-${SPAN}-01`],
    ['a zero span id', `00-${TRACE}-${'0'.repeat(16)}-01`],
    ['an upper-case trace id', `00-${TRACE.toUpperCase()}-${SPAN}-01`],
    ['an upper-case span id', `00-${TRACE}-${SPAN.toUpperCase()}-01`],
    ['upper-case flags', `00-${TRACE}-${SPAN}-0F`],
    ['a 64-bit trace id', `00-${SPAN}-${SPAN}-01`],
    ['no flags', `00-${TRACE}-${SPAN}`],
    ['a line break', `${TRACEPARENT}\n`],
    ['two lines', [TRACEPARENT, TRACEPARENT]],
    ['two joined lines', `${TRACEPARENT}, ${TRACEPARENT}`],
    ['two joined lines of a later version', `01-${TRACE}-${SPAN}-01-x, ${TRACEPARENT}`],
  ])('with %s restarts the trace, and its tracestate is not read', (_, traceparent) => {
    const headers = { traceparent, tracestate: 'a=1' };
    expect(extract(headers)).toBeNull();
    expect(codes).toEqual(['malformed-traceparent']);
    expect(hop(headers).traceparent).not.toContain(TRACE);
    expect(hop(headers).tracestate).toBeUndefined();
  });

  test('is read in any case and from any text carrier, and two spellings are a repeat', () => {
    const entries = [
      ['TraceParent', TRACEPARENT],
      ['TRACESTATE', 'a=1'],
    ];
    for (const carrier of [Object.fromEntries(entries), new Map(entries), new Headers(entries)]) {
      expect(injected(tracer, extract(carrier))).toMatchObject({
        traceparent: TRACEPARENT,
        tracestate: 'a=1',
      });
    }
    expect(extract({ traceparent: TRACEPARENT, Traceparent: TRACEPARENT })).toBeNull();
  });

  test("is read from OpenTelemetry's propagator, and by it", () => {
    const propagator = new W3CTraceContextPropagator();
    const sent = hop({ traceparent: TRACEPARENT, tracestate: 'a=1,b=2' });
    const context = propagator.extract(ROOT_CONTEXT, sent, defaultTextMapGetter);
    const returned = {};
    propagator.inject(context, returned, defaultTextMapSetter);
    expect(injected(tracer, extract(returned))).toEqual(sent);
    expect(trace.getSpanContext(context).traceId).toBe(TRACE);
  });
});

describe('tracestate', () => {
  const longest = `${'k'.repeat(256)}=${'v'.repeat(256)}`;

  test.each([
    ['b=2,a=1', 'b=2,a=1'],
    [['b=2', '', 'a=1,c=3'], 'b=2,a=1,c=3'],
    [' b=2 \t,, \t,a=1\t', 'b=2,a=1'],
    ['a=  leading and inner', 'a=  leading and inner'],
    ['7t_-*/@sys=!~;:"', '7t_-*/@sys=!~;:"'],
    [`${members(32)},,`, members(32)],
    [longest, longest],
    ['', undefined],
    [' , ', undefined],
  ])('%p goes on as %p', (given, sent) => {
    expect([stateAfterHop(given), codes]).toEqual([sent, []]);
  });

  test.each([
    ...['A=1', '_a=1', '@a=1', 'a.b=1', 'a =1', 'a', '=1', 'a=', 'a=1=2', 'a=x\ty', 'a=é', 'a=1\r\nb: 2'],
    `k${longest}`,
    `${longest}v`,
    members(32),
  ])('is dropped whole when %p is added to it, and the traceparent holds', (bad) => {
    const headers = hop({ traceparent: TRACEPARENT, tracestate: `ok=1,${bad}` });
    expect([headers.tracestate, codes]).toEqual([undefined, ['malformed-tracestate']]);
    expect(headers.traceparent).toContain(TRACE);
  });

  test('keeps the first, and so the latest, member of a repeated key', () => {
    expect([stateAfterHop('a=new,b=1,a=old'), codes]).toEqual(['a=new,b=1', ['malformed-tracestate']]);
  });

  test('over 1,024 characters loses whole members: long ones first, then from the end', () => {
    const member = (key, length) => `${key}=`.padEnd(length, 'v');
    const short = [...'abcdefghij'].map((key) => member(key, 120));
    expect(stateAfterHop([member('x', 129), ...short].join(','))).toBe(short.slice(0, 8).join(','));
    const fitting = [member('x', 200), ...short.slice(0, 6)];
    expect(stateAfterHop(fitting.toSpliced(1, 0, member('y', 200)).join(','))).toBe(fitting.join(','));
    expect(codes).toEqual(['trimmed', 'trimmed']);
  });

  test('alone is nothing to extract', () => {
    expect(extract({ tracestate: 'a=1' })).toBeNull();
  });
});

describe('beside bag 1', () => {
  const earlier = () =>
    hop({ traceparent: `00-${'1'.repeat(32)}-${SPAN}-00`, tracestate: 'old=1', baggage: 'k=v' });

  test('a valid traceparent wins, and takes nothing from the stale span', () => {
    const context = extract({ baggage: earlier().baggage, traceparent: TRACEPARENT });
    const parent = { type: 'child_of', traceId: TRACE, spanId: SPAN, sampled: true, traceState: '' };
    expect(tracer.startSpan('a', { childOf: context }).references).toEqual([parent]);
    expect(idsOf(extract(Baggage.inject(context.baggage, 'http_headers')))).toEqual([TRACE, SPAN]);
    expect(Items.getFrom(context.baggage, 'k')).toBe('v');
  });

  test.each([undefined, 'invalid'])(
    'with the traceparent %p, bag 1 continues with its own tracestate',
    (traceparent) => {
      const sent = earlier();
      const context = extract({ baggage: sent.baggage, traceparent, tracestate: 'stray=1' });
      expect(injected(tracer, context)).toEqual(sent);
    },
  );

  test('baggage with no span is extracted, forwarded, and inherited by a new trace', () => {
    const context = extract({ baggage: 'k=v' });
    expect(idsOf(context)).toEqual(['', '']);
    expect(injected(tracer, context)).toEqual({ baggage: 'k=v' });
    const span = tracer.startSpan('a', { childOf: context });
    expect([span.references, span.getBaggageItem('k'), span.context().sampled]).toEqual([[], 'v', true]);
  });

  test('a reused carrier keeps nothing of an earlier span', () => {
    const headers = { ...earlier(), TraceParent: TRACEPARENT, accept: '*/*' };
    const span = tracer.startSpan('a');
    tracer.inject(span, 'http_headers', headers);
    expect(headers).toEqual({ ...injected(tracer, span), accept: '*/*' });
    tracer.inject(tracer.activeSpan(), 'http_headers', headers);
    expect(headers).toEqual({ accept: '*/*' });
  });
});
