import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import '../../register/src';
import { Totals } from '../../runtime/src';
import { HOST } from './call';
import { runService } from './service';

// The three services of a shop. Their only lines about baggage are the import of `register` and two `Totals.add`.

/** The origins that the gateway calls. */
export type Backends = Record<'search' | 'model', string>;

/** `stuck` is a request in which the model never finishes its answer. */
type Role = (response: ServerResponse, stuck: boolean, backends: Backends) => Promise<void>;

const MODEL_TIMEOUT_MS = 300;

const ROLES: Record<string, Role> = {
  async gateway(response, stuck, { search, model }) {
    await Promise.all([1, 2, 3].map(async () => (await fetch(search)).text()));
    const answer = await fetch(`${model}/${stuck ? 'stuck' : ''}`);
    const signal = stuck ? AbortSignal.timeout(MODEL_TIMEOUT_MS) : undefined;
    await answer.body?.pipeTo(new WritableStream(), { signal }).catch(() => undefined);
    response.end();
  },

  async search(response) {
    await setTimeout(15);
    Totals.add('db.rows', 40);
    response.end();
  },

  async model(response, stuck) {
    for (let chunk = 0; chunk < 4; chunk++) {
      await setTimeout(30);
      Totals.add('llm.tokens', 300);
      response.write('words ');
    }
    if (!stuck) response.end();
  },
};

runService<Backends>(async (backends) => {
  const role = ROLES[process.env.BAGGAGE_SERVICE ?? ''];
  const server = createServer((request, response) => void role(response, request.url === '/stuck', backends));
  await once(server.listen(0, HOST), 'listening');
  return { http: (server.address() as AddressInfo).port };
});
