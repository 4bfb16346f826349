import { ActiveBaggage, configure, Items, Totals } from 'baggage-plane';
import { baggageFetch, baggageHandler } from 'baggage-plane/fetch';
import mistakes from './mistakes.cjs';

const pause = () => new Promise((resolve) => setTimeout(resolve, 1));

export const seenOn = (request) => ({ header: request.headers.get('baggage'), items: Items.entries() });
export const onError = () => new Response(`failed for ${Items.get('tenant')}`, { status: 500 });

async function call(send, url, { asRequest, ...init }) {
  try {
    const response = await (asRequest ? send(new Request(url, init)) : send(url, init));
    const { status, redirected } = response;
    return { status, url: response.url, redirected, body: await response.text() };
  } catch (error) {
    return { error: error.name };
  }
}

function events() {
  let sent = 0;
  const pull = async (controller) => {
    await pause();
    Totals.add('events', 1);
    controller.enqueue(new TextEncoder().encode(`data: ${Items.get('tenant')}\n\n`));
    if (++sent === 3) controller.close();
  };
  const headers = { 'content-type': 'text/event-stream' };
  return new Response(new ReadableStream({ pull }, { highWaterMark: 0 }), { headers });
}

/** The same service for every runtime. `send` is its `fetch`. */
export async function route(request, send) {
  const { pathname, searchParams } = new URL(request.url);
  const url = searchParams.get('url');
  switch (pathname) {
    case '/work':
      await pause();
      return new Response(await ActiveBaggage.fork(async () => (await send(url)).text()));
    case '/call':
      return Response.json(await call(send, url, JSON.parse(searchParams.get('init'))));
    case '/seen': {
      const clone = request.clone();
      await fetch(new Request(url, request));
      return Response.json({ ...seenOn(request), clone: clone.headers.get('baggage') });
    }
    case '/forward':
      return send(
        new Request(url, { method: 'POST', body: request.body, duplex: 'half', redirect: 'follow' }),
      );
    case '/copy':
      return send(new Request(url, { headers: { baggage: request.headers.get('baggage') } }));
    case '/proxy':
      return send(url);
    case '/moved':
      return Response.redirect(request.url, 307);
    case '/text':
      return new Response('text', { headers: { 'server-timing': 'own;dur=1' } });
    case '/events':
      return events();
    case '/mistakes':
      return Response.json(mistakes.errorsOf(configure));
    default:
      throw new Error('failed on purpose');
  }
}

/** A `wrapped` handler uses baggageHandler and baggageFetch, and a `plain` one neither. */
export function handlerFor(kind, upgrade) {
  const send = kind === 'wrapped' ? baggageFetch : (...args) => fetch(...args);
  const handler = (request, ...rest) =>
    request.url.endsWith('/socket') ? upgrade(request, ...rest) : route(request, send);
  return kind === 'wrapped' ? baggageHandler(handler) : handler;
}
