import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Items } from 'baggage-plane';
import { call, cleanups, serve } from './servers';
import { collecting, SPAN, TRACE, traced } from './traced';

/** Our `shop` calls the stock service, which calls our `store` twice. Resolves with all their spans. */
async function traceThrough(ours) {
  const spans = collecting();
  const reporter = ({ tags, traceId, spanId, parentId }) => {
    const service = tags['http.url'] === '/store' ? 'store' : 'shop';
    spans.add({ name: `${service} ${tags['span.kind']}`, traceId, spanId, parentId });
  };
  const { tracer } = traced({ reporter });
  cleanups.push(
    tracer.instrumentHttp({ ignore: ({ kind, url }) => kind === 'client' && url.endsWith('/shop') }),
  );

  const arrivals = [];
  const store = await serve(({ headersDistinct: { traceparent, tracestate } }, response) => {
    arrivals.push({ traceparents: traceparent.length, tracestate, tenant: Items.get('tenant') });
    response.end();
  });
  const child = fork(`${__dirname}/fixtures/stock-service.js`, [`http://127.0.0.1:${store}/store`, ours]);
  cleanups.push(() => child.kill());
  const [stock] = await once(child, 'message');
  child.on('message', spans.add);
  const shop = await serve((_, response) => call(stock).then(() => response.end()));

  const headers = { traceparent: `00-${TRACE}-${SPAN}-03`, tracestate: 'a=1', baggage: 'tenant=acme' };
  await call(shop, { path: '/shop', headers });
  return { spans: await spans.first(7), arrivals };
}

test.each([
  ['alone', 'none'],
  ['with our tracer started before it', 'before'],
  ['with our tracer started after it', 'after'],
])(
  'one trace goes through our tracer, stock OpenTelemetry %s, and ours, with every parent right',
  async (_, ours) => {
    const { spans, arrivals } = await traceThrough(ours);
    const nameOf = (id) => (id === SPAN ? 'browser' : spans.find(({ spanId }) => spanId === id)?.name);
    expect(spans.map(({ name, parentId }) => `${nameOf(parentId)} > ${name}`).sort()).toEqual([
      'browser > shop server',
      'shop client > stock server',
      'shop server > shop client',
      'stock client > store server',
      'stock client > store server',
      'stock server > stock client',
      'stock server > stock client',
    ]);
    expect(new Set(spans.map(({ traceId }) => traceId))).toEqual(new Set([TRACE]));
    expect(
      new Set(spans.filter(({ name }) => name === 'store server').map(({ parentId }) => parentId)).size,
    ).toBe(2);
    expect(arrivals).toEqual(Array(2).fill({ traceparents: 1, tracestate: ['a=1'], tenant: 'acme' }));
  },
);
