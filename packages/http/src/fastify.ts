import type { IncomingHttpHeaders } from 'node:http';
import { state } from '../../api/src/internal';
import { toPolicy, type ServerOptions } from '../../transport/src/internal';
import { enterRequest } from './exchange';
import type { IncomingRequest } from './request-headers';

// Fastify's types are described here as far as they are used, so that ours compile without it.

interface FastifyRequest {
  readonly headers: IncomingHttpHeaders;
  readonly method: string;
  readonly url: string;
  readonly hostname: string;
  readonly ip: string;
}

interface Fastify {
  addHook(
    name: 'onRequest',
    hook: (
      request: FastifyRequest & { raw: IncomingRequest },
      reply: { raw: object },
      next: () => void,
    ) => void,
  ): unknown;
}

const OPTIONS_OF_REGISTER = ['prefix', 'logLevel', 'logSerializers'];

/** A Fastify plugin, for the instance that registers it and its children. Register it before other hooks. */
export function fastifyBaggage(
  fastify: object,
  options: ServerOptions<FastifyRequest>,
  done: (error?: Error) => void,
): void {
  try {
    const own = Object.entries(options).filter(([key]) => !OPTIONS_OF_REGISTER.includes(key));
    const policy = toPolicy<FastifyRequest>('fastifyBaggage', Object.fromEntries(own));
    (fastify as Fastify).addHook('onRequest', (request, reply, next) => {
      state.transit.run(enterRequest(request.raw, reply.raw, policy, request), next);
    });
  } catch (error) {
    return done(error as Error);
  }
  done();
}

// Without `skip-override`, Fastify would keep the hook to routes that the plugin itself adds.
Object.assign(fastifyBaggage, {
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'baggage-plane',
  [Symbol.for('plugin-meta')]: { name: 'baggage-plane' },
});
