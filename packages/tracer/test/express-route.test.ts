import express from 'express';
import { testRoutes } from './routes';
import { cleanups } from './servers';

const servedOnly = { ignore: ({ kind }) => kind === 'client' };

describe.each([
  ['the middleware', (tracer, app) => app.use(tracer.middleware())],
  ['instrumentHttp', (tracer) => cleanups.push(tracer.instrumentHttp(servedOnly))],
])('under %s', (_, attach) => {
  const { nameOf, carts } = testRoutes(express, attach);

  test.each([
    ['/users/:user', '/USERS/ann'],
    ['/:user/users', '/users/users'],
    ['/shop{-:locale}', '/shop'],
  ])('the mount path %s keeps its spelling for %s', async (mount, path) => {
    expect(await nameOf(`${path}/carts/7`, (app) => app.use(mount, carts()))).toBe(`GET ${mount}/carts/:id`);
  });
});
