import { traced } from './traced';
import { call, serve } from './servers';

/** The names of server spans under a version of Express. `attach(tracer, app)` puts the tracer in its way. */
export function testRoutes(express, attach) {
  const ok = (_request, response) => response.end();
  const fail = (_request, _response, next) => next(new Error('no stock'));
  const recover = (error, _request, response, next) =>
    response.headersSent ? next(error) : response.sendStatus(500);
  const carts = (handler = ok, options = {}) => express.Router(options).get('/carts/:id', handler);

  async function nameOf(path, build) {
    let report;
    const reported = new Promise((resolve) => (report = resolve));
    const app = express();
    attach(traced({ reporter: report }).tracer, app);
    build(app);
    app.use(recover);
    const port = await serve(app);
    const [span] = await Promise.all([reported, call(port, { path })]);
    return span.operationName;
  }

  test.each([
    [
      'an error in a mounted router',
      '/orders/7',
      '/orders/:id',
      (app) => app.use('/orders', express.Router().get('/:id', fail)),
    ],
    [
      'a mount path with a parameter',
      '/users/ann/carts/7',
      '/users/:user/carts/:id',
      (app) => app.use('/users/:user', carts()),
    ],
    [
      'both at once',
      '/users/ann/carts/7?a=1',
      '/users/:user/carts/:id',
      (app) => app.use('/users/:user', carts(fail)),
    ],
    [
      'a value that spells a literal',
      '/users/users/carts/7',
      '/users/:user/carts/:id',
      (app) => app.use('/users/:user', carts()),
    ],
    [
      'a value inside a literal',
      '/s/users/carts/7',
      '/:org/users/carts/:id',
      (app) => app.use('/:org/users', carts()),
    ],
    [
      'an escaped value',
      '/users/a%2Fb%20c/carts/7',
      '/users/:user/carts/:id',
      (app) => app.use('/users/:user', carts()),
    ],
    [
      'two equal values in a segment',
      '/a-a/carts/7',
      '/:from-:to/carts/:id',
      (app) => app.use('/:from-:to', carts()),
    ],
    [
      'a mounted application',
      '/t/acme/carts/7',
      '/t/:tenant/carts/:id',
      (app) => app.use('/t/:tenant/', express().use(carts(fail))),
    ],
    [
      'nested routers that merge their parameters',
      '/v/users/ann/users/carts/7',
      '/v/:version/:user/users/carts/:id',
      (app) => app.use('/v/:version', express.Router({ mergeParams: true }).use('/:user/users', carts())),
    ],
    [
      'one router at two paths',
      '/b/1/carts/7',
      '/b/:n/carts/:id',
      (app, router = carts()) => app.use('/a/:m', router).use('/b/:n', router),
    ],
    [
      'a router that passes the request on',
      '/users/ann/carts/7',
      '/users/:name/carts/:cart',
      (app) =>
        app
          .use(
            '/users/:user',
            carts((_request, _response, next) => next()),
          )
          .get('/users/:name/carts/:cart', ok),
    ],
    [
      'an error handler that is mounted elsewhere',
      '/users/ann/carts/7',
      '/users/:user/carts/:id',
      (app) => app.use('/users/:user', carts(fail)).use('/users', recover),
    ],
    ['a route with several paths', '/b/7', '/a/:id,/b/:id', (app) => app.get(['/a/:id', '/b/:id'], ok)],
  ])('%s is named as the application wrote it', async (_, path, route, build) => {
    expect(await nameOf(path, build)).toBe(`GET ${route}`);
  });

  test('a request that matches no route is named after its method alone', async () => {
    expect(await nameOf('/users/ann/other', (app) => app.use('/users/:user', carts()))).toBe('GET');
  });

  test('the application reads baseUrl as it would without the tracer', async () => {
    let seen;
    const handler = (request, response) => (
      (seen = [request.baseUrl, { ...request }.baseUrl]),
      response.end()
    );
    await nameOf('/users/ann/carts/7', (app) => app.use('/users/:user', carts(handler)));
    expect(seen).toEqual(['/users/ann', '/users/ann']);
  });

  return { nameOf, carts };
}
