import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';

/** Run after each test, the last first. */
export const cleanups = [];

afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanups.push(() => {
    server.close();
    server.closeAllConnections?.();
  });
  return server.address().port;
}

export const serve = (handler) => listen(http.createServer(handler));

export function behind(middleware, handler) {
  return (request, response) => middleware(request, response, () => handler(request, response));
}

export async function call(port, { body, ...options } = {}) {
  const [response] = await once(
    require('node:http')
      .request({ host: '127.0.0.1', port, ...options })
      .end(body),
    'response',
  );
  return { headers: response.headers, body: await text(response), trailers: response.trailers };
}
