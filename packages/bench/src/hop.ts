// One server under test, in a process of its own: node hop.js <kind> <upstream port>
import { AsyncLocalStorage } from 'node:async_hooks';
import http, { type OutgoingHttpHeaders, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

const [kind, port] = process.argv.slice(2);
const agent = new http.Agent({ keepAlive: true });

type Header = string | string[] | undefined;

function pass(response: ServerResponse, baggage: OutgoingHttpHeaders): void {
  // With no header but Host, V8 never settles how to run Node's `setHeader`, which would cost more than we do.
  const headers = Object.assign(baggage, { accept: '*/*' });
  const request = http.get({ host: '127.0.0.1', port, agent, headers }, (upstream) => {
    response.writeHead(upstream.statusCode ?? 502, { 'content-length': upstream.headers['content-length'] });
    upstream.pipe(response);
  });
  request.on('error', () => response.destroy());
}

function callTenTimes(response: ServerResponse, headers?: OutgoingHttpHeaders): void {
  let left = 10;
  for (let call = 0; call < 10; call++) {
    http
      .get({ host: '127.0.0.1', port, agent, headers }, (upstream) => {
        if (upstream.statusCode !== 200) response.statusCode = 502;
        upstream.resume().on('end', () => --left === 0 && response.end('ok'));
      })
      .on('error', () => response.destroy());
  }
}

function registered(): typeof import('../../runtime/src') {
  require('../../register/src');
  return require('../../runtime/src') as typeof import('../../runtime/src');
}

const byHand = (): typeof import('./hop-by-hand') =>
  require('./hop-by-hand') as typeof import('./hop-by-hand');

/** Each loads only what it needs, so that none pays for another's hooks. */
const HANDLERS = {
  bare(): RequestListener {
    const storage = new AsyncLocalStorage<Header>();
    return (request, response) =>
      storage.run(request.headers.baggage, () => pass(response, { baggage: storage.getStore() }));
  },
  patched(): RequestListener {
    byHand().instrumentByHand(false);
    return (_request, response) => pass(response, {});
  },
  replying(): RequestListener {
    const { addTotal, instrumentByHand } = byHand();
    instrumentByHand(true);
    return (_request, response) => {
      addTotal('proxy.requests', 1);
      pass(response, {});
    };
  },
  ours(): RequestListener {
    registered();
    return (_request, response) => pass(response, {});
  },
  totals(): RequestListener {
    const { Totals } = registered();
    return (_request, response) => {
      Totals.add('proxy.requests', 1);
      pass(response, {});
    };
  },
  peer(): RequestListener {
    const { context } = require('@opentelemetry/api') as typeof import('@opentelemetry/api');
    const { peerExtract, peerInject } = require('./peer') as typeof import('./peer');
    return (request, response) =>
      context.with(peerExtract(request.headers), () => pass(response, peerInject(context.active())));
  },
  /** Reads and writes both an item and a typed field, and makes ten calls. */
  service(): RequestListener {
    const { defineBag, Items, t } = registered();
    const { customer, stage } = defineBag(7, { customer: [0, t.string], stage: [1, t.string] }).fields;
    return (_request, response) => {
      stage.set(customer.get() ?? 'new');
      Items.set('seen', Items.get('tenant') ?? 'nobody');
      callTenTimes(response);
    };
  },
  /** Makes the same calls with as much of the header as we may send, and reads none of it. */
  unread(): RequestListener {
    const storage = new AsyncLocalStorage<string>();
    return (request, response) =>
      storage.run(request.headers.baggage as string, () =>
        callTenTimes(response, { baggage: storage.getStore()?.slice(0, 8192) }),
      );
  },
};

export type Kind = keyof typeof HANDLERS;

const server = http.createServer(HANDLERS[kind as Kind]());
server.listen(0, '127.0.0.1', () => process.send?.((server.address() as AddressInfo).port));
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send?.(1000 * (user + system));
});
process.on('disconnect', () => process.exit());
