import { context, propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { plainServer, replyIn } from '../../http/test/loopback';
import { BaggagePlanePropagator } from '../../otel/src';
import { usePlane } from '../../otel/test/bridge';
import { startSdk } from '../../otel/test/sdk';
import { ActiveBaggage, Baggage, configure, Items } from '../../runtime/src';
import { afterReply, view } from '../../transport/test/plane';
import { baggageFetch, baggageHandler } from '../src';

const tracer = startSdk(new BaggagePlanePropagator());
usePlane('otel');
beforeEach(() => configure({ reply: true }));

const getter = {
  keys: (headers) => [...headers.keys()],
  get: (headers, name) => headers.get(name) ?? undefined,
};
const request = () => new Request('http://127.0.0.1/', { headers: { baggage: 'tenant=a,admin=1' } });
const changesIn = (response) => view(afterReply('', replyIn(Object.fromEntries(response.headers))));

/** What an instrumentation does with each request. */
const traced = (headers, handle) =>
  tracer.startActiveSpan('server', {}, propagation.extract(ROOT_CONTEXT, headers, getter), handle);

test.each([
  [undefined, { tenant: 'a', admin: '1', early: '1' }],
  [['tenant'], { tenant: 'a', early: '1' }],
])(
  'beneath an instrumentation, with accept %j, a handler keeps its span and its scope',
  async (accept, seen) => {
    const handler = baggageHandler(() => Response.json([trace.getActiveSpan()?.name, view()]), { accept });
    const response = traced(request().headers, () => (Items.set('early', '1'), handler(request())));
    expect([await response.json(), changesIn(response)]).toEqual([['server', seen], { early: '1' }]);
  },
);

test("a middleware that extracts the request's headers again stays in its scope", () => {
  const handler = baggageHandler(({ headers }) => {
    Items.set('before', '1');
    return traced(headers, () => (Items.set('after', Items.get('before')), new Response()));
  });
  expect(changesIn(handler(request()))).toEqual({ before: '1', after: '1' });
});

test("an exporter's call carries nothing, also after a redirect, and is no part of the request", async () => {
  const origin = await plainServer(({ url, headers }, response) =>
    url === '/'
      ? response.writeHead(307, { location: '/next' }).end()
      : response.end(headers.baggage ?? 'none'),
  );
  await ActiveBaggage.run(Baggage.fromText('tenant=a'), async () => {
    const call = context.with(suppressTracing(context.active()), () => baggageFetch(origin));
    expect([ActiveBaggage.missedReply(), await (await call).text()]).toEqual([false, 'none']);
  });
});
