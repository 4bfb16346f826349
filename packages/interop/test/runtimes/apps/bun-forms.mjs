import { serve } from 'bun';
import { work } from './unchanged.mjs';

const address = { hostname: '127.0.0.1', port: 0 };

class Options {
  #port = 0;
  hostname = '127.0.0.1';
  get port() {
    return this.#port;
  }
  fetch(request) {
    return work(request);
  }
}

const FORMS = {
  routes: () =>
    serve({
      ...address,
      routes: {
        '/*': work,
        '/fixed': new Response('fixed'),
        '/users/:id': ({ params, headers }) => new Response(`${params.id} ${headers.get('baggage')}`),
      },
    }),
  methods: () => serve({ ...address, routes: { '/work': { GET: work, POST: new Response('fixed') } } }),
  instance: () => serve(new Options()),
  reload() {
    const server = serve(Object.freeze({ ...address, fetch: () => new Response('old') }));
    server.reload({ fetch: work });
    return server;
  },
};

console.log(FORMS[process.argv[2]]().url.href);
